using Control.Runtime.Solving;
using Control.Tests.Cli;

namespace Control.Tests.Links;

public sealed class ServeTests
{
    private static readonly string[] Search = ["--solver", "search"];

    [Theory]
    [InlineData("fuel-cell", 200)]
    [InlineData("fuel-cell --set udp.header=asyncip --set udp.byte_order=big --set udp.planned_steps=3", 40)]
    [InlineData("fuel-cell --set udp.signals.seq.type=uint8 --set plant.horizon=12", 300)]
    [InlineData("motion --set plant.obstacles=3", 30)]
    [InlineData("portfolio", 4)]
    [InlineData("examples/heat-pump", 30)]
    [InlineData("simulations/scenarios/examples/home.toml --set run.start=14:00", 20)]
    [InlineData("simulations/scenarios/examples/bumper.toml", 20)]
    [InlineData("simulations/scenarios/template.toml --set estimator.measure=['room'] --set estimator.noise.room=0.1", 30)]
    public void Serve_and_rig_in_lockstep_give_the_trajectory_of_run(string line, int steps)
    {
        string[] scenario =
        [
            .. line.Split(' ').Select(word => word.Contains('/') ? Path.Combine(Shared.Repository, word) : word),
            "--set",
            $"run.steps={steps}",
        ];
        using var serve = Background.ServeUdp([.. scenario, .. Search, "--steps", $"{steps}"]);

        Mpc rig = Mpc.Run(["rig", .. scenario, "--udp", serve.Address]);
        serve.Join();

        Assert.Contains($"answered {steps}, planned 0, held 0", rig.Output, StringComparison.Ordinal);
        AssertSameAsRun(serve, scenario, steps);
    }

    [Fact]
    public void The_rig_meets_the_same_noise_as_run()
    {
        string[] scenario =
        [
            .. Wire.FuelCell, "--set", "run.steps=40", "--set", "noise.process.energy=0.05", "--set", "noise.sensor.energy=0.02", "--set",
            "noise.forecast.load=0.02",
        ];
        using var serve = Background.ServeUdp([.. scenario, .. Search]);

        Mpc rig = Mpc.Run(["rig", .. scenario, "--udp", serve.Address]);
        Mpc run = Mpc.Run(["run", .. scenario, .. Search, "--out", Path.Combine(serve.Folder, "run")]);

        Assert.Contains(
            rig.Output.Split('\n').Single(line => line.Contains("total cost", StringComparison.Ordinal)).TrimEnd(),
            run.Output,
            StringComparison.Ordinal);
    }

    [Fact]
    public void Over_Modbus_with_doubles_in_the_registers_the_trajectory_is_that_of_run_too()
    {
        string[] scenario =
        [
            Shared.Fixture("links/plc.toml"),
            "--set",
            "run.steps=60",
            "--set",
            "link.pace=rig",
            "--set",
            "modbus.signals.energy.type=float64",
            "--set",
            "modbus.signals.load.type=float64",
            "--set",
            "modbus.signals.power.type=float64",
            "--set",
            "modbus.signals.power.scale=1",
        ];
        using var rig = Background.Rig([.. scenario, "--modbus", "0"]);
        using var serve = Background.Serve([.. scenario, .. Search, "--modbus", rig.Address, "--period", "60s", "--steps", "60"]);

        rig.Join();
        serve.Join();

        Assert.Contains("answered 60, planned 0, held 0", rig.Text, StringComparison.Ordinal);
        AssertSameAsRun(serve, scenario, 60);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Planned_inputs_keep_the_fuel_cell_within_its_limits_through_loss_and_an_outage(int seed)
    {
        string[] scenario = ["fuel-cell", "--set", "udp.planned_steps=15", "--set", "run.steps=600", "--set", $"run.seed={seed}"];
        using var serve = Background.ServeUdp([.. scenario, .. Search]);

        Mpc rig = Mpc.Run(["rig", .. scenario, "--udp", serve.Address, "--loss", "0.05", "--outage", "300:10", "--seed", $"{seed}"]);
        serve.Stop();

        Assert.Matches(@"violations +0\s+inputs +answered 5\d\d, planned \d\d, held 0", rig.Output);
        Assert.InRange(serve.Count("missed_steps"), 20, 70);
    }

    [Fact]
    public void Delay_and_jitter_change_nothing_for_a_rig_in_lockstep()
    {
        string[] scenario = [.. Wire.FuelCell, "--set", "run.steps=20"];
        using var serve = Background.ServeUdp([.. scenario, .. Search]);

        Mpc.Run(["rig", .. scenario, "--udp", serve.Address, "--delay", "3ms", "--jitter", "2ms"]);
        serve.Stop();

        AssertSameAsRun(serve, scenario, 20);
        Dictionary<string, string>[] trace = Background.ReadTrace(serve.Folder);
        Assert.True(Background.Number(trace[19]["release_us"]) - Background.Number(trace[0]["release_us"]) >= 19 * 6000);
    }

    [Fact]
    public void On_its_own_clock_serve_keeps_answering_a_rig_that_has_fallen_silent()
    {
        using var serve =
            Background.Serve([.. Wire.FuelCell, .. Search, "--udp", "0", "--pace", "clock", "--period", "20ms", "--steps", "15"]);
        using var rig = new Wire(serve.EndPoint);

        rig.Send(Wire.Report(3));
        double[][] replies = [.. Enumerable.Range(0, 16).Select(_ => rig.Receive())];
        serve.Join();

        Assert.All(replies[1..], reply => Assert.Equal([3, (int)PlanStatus.NoPlan], reply[..2]));
        Assert.Equal(14, serve.Count("missed_steps"));
    }

    [Fact]
    public void It_listens_on_loopback_explains_a_wrong_layout_and_parts_with_the_safe_input()
    {
        using var serve = Background.ServeUdp([.. Wire.FuelCell, .. Search]);
        using var rig = new Wire(serve.EndPoint);

        rig.Send(new byte[24]);
        serve.Await("A datagram had 24 bytes, not 120.");
        rig.Ask(9);
        serve.Stop();

        Assert.StartsWith("127.0.0.1:", serve.Address, StringComparison.Ordinal);
        Assert.Equal([9, (int)PlanStatus.NoPlan], rig.Receive()[..2]);
        Assert.Equal(("safe-law", 1), (Background.ReadTrace(serve.Folder)[^1]["source"], serve.Count("short")));
        Assert.Contains("missed steps", File.ReadAllText(Path.Combine(serve.Folder, "report.html")), StringComparison.OrdinalIgnoreCase);
    }

    [Fact]
    public void A_new_policy_is_swapped_in_between_two_steps_and_a_bad_one_is_refused()
    {
        using var folder = new ScratchFolder();
        string live = folder.Path("live.policy");
        Assert.Equal(
            0,
            Mpc.Run(
            [
                "train", .. Wire.FuelCell, "--set", "training.samples=200", "--set", "training.network.epochs=2", "--out", live,
            ]).ExitCode);
        byte[] good = File.ReadAllBytes(live);
        using var serve = Background.ServeUdp([.. Wire.FuelCell, "--policy", live]);
        using var rig = new Wire(serve.EndPoint);
        int seq = 0;
        void Offer(byte[] policy, Func<bool> isNoticed)
        {
            File.WriteAllBytes(folder.Path("next"), policy);
            File.Move(folder.Path("next"), live, overwrite: true);
            for (int left = 6000; left > 0 && !isNoticed(); left--)
            {
                Assert.InRange(rig.Ask(seq++)[1], 0, 1);
                Thread.Sleep(10);
            }
        }

        Offer(good[..^5], () => serve.Text.Split("The old policy stays.").Length == 2);
        Offer(File.ReadAllBytes(Shared.Fixture("training/tank-v1.policy")), () => serve.Text.Split("The old policy stays.").Length == 3);
        Offer(good, () => serve.Text.Contains("Swapped in", StringComparison.Ordinal));
        Assert.InRange(rig.Ask(seq++)[1], 0, 1);
        serve.Stop();

        Assert.Equal((2, 1, 0), (serve.Count("policies_refused"), serve.Count("policy_swaps"), serve.Count("missed_steps")));
        Assert.Equal(
            (seq + 1, 0), (serve.Summary.GetProperty("steps").GetInt32(), serve.Summary.GetProperty("deadline_misses").GetInt32()));
    }

    [Fact]
    public void The_Python_example_closes_the_loop()
    {
        using var serve = Background.ServeUdp(["fuel-cell", .. Search]);
        using var rig = new Python(Path.Combine(Shared.Repository, "examples", "rig", "rig.py"), serve.Address, "--steps", "150");

        string[][] rows = [.. Enumerable.Range(0, 151).Select(_ => rig.ReadLine().Split(',')).ToArray()[1..]];

        Assert.All(rows, row => Assert.InRange(Background.Number(row[1]), 5.2 - 1e-5, 10.2 + 1e-5));
        Assert.All(rows, row => Assert.Matches("optimal|feasible", row[4]));
        Assert.Equal(2, rows.DistinctBy(row => row[2]).Count());
    }

    private static void AssertSameAsRun(Background serve, string[] scenario, int steps)
    {
        using var folder = new ScratchFolder();
        Assert.Equal(0, Mpc.Run(["run", .. scenario, .. Search, "--out", folder.Root]).ExitCode);
        Dictionary<string, string>[] run = Background.ReadTrace(folder.Root), served = Background.ReadTrace(serve.Folder);
        string[] columns = [.. served[0].Keys.Where(column => !column.EndsWith("_us", StringComparison.Ordinal))];
        IEnumerable<string> Cells(Dictionary<string, string>[] trace) =>
            trace.SelectMany((row, step) => columns.Select(column => $"{step} {column} {row[column]}"));

        Assert.Equal((steps, steps + 1), (run.Length, served.Length));
        Assert.Equal(Cells(run), Cells(served[..^1]));
        Assert.Equal(
            Background.ReadSummary(folder.Root).GetProperty("total_cost").GetDouble(), serve.Summary.GetProperty("total_cost").GetDouble());
    }
}
