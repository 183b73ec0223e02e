using Control.Plants;
using Control.Plants.Links;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Tests.Cli;
using Control.Tests.Plants;
using Microsoft.Extensions.Time.Testing;

namespace Control.Tests.Links;

public sealed class LocalSignalTests : IDisposable
{
    private const string Plant = """
        states.x = { next = 'x + u', start = 0, reference = 'aim' }
        inputs.u = {}
        previews.price = { profile = [1, 2, 3, 4], every = '6h' }
        parameters.aim = { value = 5, min = 0, max = 9 }
        """;

    private readonly PlantFiles files = new();
    private readonly FakeTimeProvider clock = new(new DateTimeOffset(2024, 3, 1, 11, 0, 0, TimeSpan.Zero));
    private readonly StringWriter log = new();

    public void Dispose()
    {
        files.Dispose();
        log.Dispose();
    }

    [Fact]
    public void The_home_s_rig_sends_measurements_only_and_gets_commands_only()
    {
        string layout = Mpc.Run("serve", PlantFiles.Example("home"), "--describe").Output;

        Assert.Equal(
            ["seq", "stored", "seq", "status", "charge", "discharge"],
            layout.Split('\n').Where(line => line.Contains("float", StringComparison.Ordinal)).Select(line => line.Split(' ')[^1].Trim()));
    }

    [Fact]
    public void A_profile_follows_the_computer_s_clock_or_the_steps_from_the_start()
    {
        LocalSignals byClock = Open("link.previews=profile"), bySteps = Open("link.previews=profile", "run.start=22:00");

        Assert.Equal([2, 3, 3, 5], Values(byClock, 1));
        Assert.Equal([4, 1, 1, 5], Values(bySteps, 1));
        clock.Advance(TimeSpan.FromHours(5));
        Assert.Equal([3, 3, 4, 5], Values(byClock, 1));
    }

    [Fact]
    public void A_file_is_read_again_when_it_changes_and_a_wrong_one_changes_nothing()
    {
        string prices = files.Folder.Write("prices.csv", "time,price\n2024-03-01 10:00,10\n2024-03-01 11:00,11\n2024-03-01 12:00,12");
        string tuning = files.Folder.Write("tuning.csv", "aim\n7");
        LocalSignals signals = Open($"link.previews.price={prices}", $"link.parameters.aim={tuning}");
        double[] AfterWriting(string path, string text)
        {
            File.WriteAllText(path, text);
            signals.Look(log);
            signals.Look(log);
            return Values(signals, 0);
        }

        Assert.Equal([11, 12, 3, 7], Values(signals, 0));
        Assert.Equal([11, 12, 23, 7], AfterWriting(prices, "time,price\n2024-03-01 13:00,23\n2024-03-01 14:00,24"));
        Assert.Equal([11, 12, 23, 7], AfterWriting(prices, "time,prize\n"));
        Assert.Equal([11, 12, 23, 2.5], AfterWriting(tuning, "aim\n2.5"));
        clock.Advance(TimeSpan.FromHours(7));
        Assert.Equal([4, 4, 4, 2.5], AfterWriting(files.Folder.Path("other"), ""));
        Assert.Contains("The old values of price stay", log.ToString());
        Assert.Contains("does not cover the present, so price follows its profile", log.ToString());

        double[] previews = new double[4];
        long before = GC.GetAllocatedBytesForCurrentThread();
        signals.Fill(3, previews);
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    [Fact]
    public void A_program_supplies_what_the_rig_does_not_send()
    {
        string[] settings = ["link.parameters.aim=program", "link.pace=rig", "run.steps=3"];
        Scenario scenario = files.Load(Plant, settings);
        using var plc = Background.Rig(
        [
            files.Folder.Path("s.toml"), .. settings.Select(setting => $"--set={setting}"), "--modbus", "0",
            "--set=modbus.signals={ seq.address = 0, x.address = 2, price.address = 4, ack.address = 30, u.address = 32 }",
        ]);
        scenario =
            scenario.With("modbus.signals", "{ seq.address = 0, x.address = 2, price.address = 4, ack.address = 30, u.address = 32 }");
        Controller controller = ScenarioController.Open(scenario);
        using var rig = new Rig(LinkKind.Modbus, plc.Address, controller, scenario)
        {
            Steps = 3,
            Previews = (step, previews) => previews[^1] = 2 * step,
        };
        var loop = new ClosedLoop(controller, rig);
        List<double> inputs = [];
        loop.Watch(record => inputs.Add(Math.Round(record.Inputs[0], 4)));

        loop.Run(new RealTimeOptions { Period = TimeSpan.FromMinutes(1) }, TestContext.Current.CancellationToken);

        Assert.Equal([0, 2, 2], inputs[..3]);
    }

    [Fact]
    public void A_source_that_does_not_exist_is_refused_before_the_run() =>
        Assert.Contains("absent.csv", Assert.Throws<InputException>(() => Open("link.previews.price=absent.csv")).Message);

    private static double[] Values(LocalSignals signals, long step)
    {
        double[] previews = new double[4];
        signals.Fill(step, previews);
        return previews;
    }

    private LocalSignals Open(params string[] settings)
    {
        Scenario scenario = files.Load(Plant, ["plant.period=1h", "plant.horizon=3", .. settings]);
        var plant = PlantDefinition.From(scenario);
        return new LocalSignals(
            LocalSource.Read(scenario.Section("link"), plant.Model), plant.Model, plant, scenario.Section("run").Has("start"), clock);
    }
}
