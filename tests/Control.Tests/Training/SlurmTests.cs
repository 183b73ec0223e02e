using System.Diagnostics;
using Control.Runtime;
using Control.Simulation;
using Control.Training;
using Control.Training.Labelling;
using Simulations;

namespace Control.Tests.Training;

public sealed class SlurmTests : IDisposable
{
    private readonly ScratchFolder scratch = new();
    private readonly List<string> calls = [];
    private readonly ShardPlan plan = Tank.Plan();

    private ShardStore Store => new(plan, scratch.Root);

    private IEnumerable<string> Arrays => calls.SelectMany(call => call.Split(' '))
        .Where(word => word.StartsWith("--array=", StringComparison.Ordinal))
        .Select(word => word[8..]);

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task A_real_array_with_one_task_killed_gives_the_data_set_and_the_policy_of_a_local_run()
    {
        Assert.SkipUnless(
            Environment.GetEnvironmentVariable("MPC_TEST_SLURM") == "1",
            "needs the cluster of .ci/slurm, with SLURM_CONF and MPC_TEST_SLURM=1 set");

        // The folder's name has to pass through a shell script and sbatch unharmed.
        string shared = Directory.CreateDirectory(scratch.Path("it's 100%j $shared")).FullName;
        string[] settings = ["--set=plant.horizon=60", "--set=training.samples=3000", "--set=training.slurm.tasks=2"];
        Task<Cli.Mpc> training =
            Task.Run(() => SmallFuelCell.Succeed(
                "train", [.. settings, "--cluster", "slurm", "--data", shared, "--out", scratch.Path("slurm.policy")]));
        while (!training.IsCompleted && Directory.GetFiles(shared, "000001-*.shard", SearchOption.AllDirectories).Length == 0)
        {
            await Task.Delay(5, TestContext.Current.CancellationToken);
        }

        string task = Path.GetFileNameWithoutExtension(Assert.Single(Directory.GetFiles(shared, "*_1.log", SearchOption.AllDirectories)));
        SlurmCommands.Run("scancel", "--signal=KILL", task);
        string progress = (await training).Error;
        SmallFuelCell.Succeed("train", [.. settings, "--data", scratch.Path("local"), "--out", scratch.Path("local.policy")]);

        Assert.Contains("for the failed tasks 1 of 2", progress);
        Assert.Contains("150 finished shards reused", (await training).Output);
        Assert.Equal(SmallFuelCell.Shards(scratch.Path("local")), SmallFuelCell.Shards(shared));
        Assert.Equal(File.ReadAllBytes(scratch.Path("local.policy")), File.ReadAllBytes(scratch.Path("slurm.policy")));
    }

    [Fact]
    public void Only_tasks_with_a_missing_or_damaged_shard_are_submitted_again()
    {
        Label(sbatch: () =>
        {
            Fill();
            if (Arrays.Count() == 1)
            {
                File.Delete(Store.PathOf(5));
                File.AppendAllText(Store.PathOf(3), "x");
            }
        });
        Label(sbatch: () => Assert.Fail("Nothing is left to label."));

        Assert.Equal(["0-3", "1,3"], Arrays);
    }

    [Fact]
    public void Tasks_that_keep_failing_end_with_the_last_line_of_a_log()
    {
        string message =
            Assert.Throws<InputException>(
                () =>
                    Label(sbatch: () => File.WriteAllText(Path.Combine(Store.Folder, "slurm", "17_0.log"), "dotnet: not found\n"))).Message;

        Assert.Matches("After 3 submissions, the Slurm tasks 0-3 .*17_0.log ends with \"dotnet: not found\"", message);
    }

    [Fact]
    public void A_controller_that_is_silent_for_a_while_does_not_cause_a_second_job()
    {
        int asked = 0;

        Label(sbatch: () => { }, squeue: () =>
        {
            if (++asked == 6)
            {
                Fill();
            }

            return asked < 4 ? throw new InputException("timed out") : asked < 6 ? "170\n17\n" : "170\n";
        });

        Assert.Equal((1, 6), (Arrays.Count(), asked));
    }

    [Fact]
    public void Shards_that_the_file_system_shows_late_are_waited_for()
    {
        string hidden = scratch.Path("hidden");
        Label(
            sbatch: () =>
            {
                Fill();
                File.Move(Store.PathOf(2), hidden);
                File.WriteAllText(Path.Combine(Store.Folder, "slurm", "17_2.log"), "mpc: task finished\n");
            },
            told: note =>
            {
                if (note.Contains("Waiting for the file system", StringComparison.Ordinal))
                {
                    File.Move(hidden, Store.PathOf(2));
                }
            });

        Assert.Equal(["0-3"], Arrays);
    }

    [Fact]
    public void The_reason_for_waiting_is_told_and_one_that_cannot_clear_ends_the_job()
    {
        Queue<string> reasons = new(["Priority", "Priority", "Resources", "PartitionTimeLimit", "PartitionTimeLimit"]);
        List<string> notes = [];

        string message = Assert.Throws<InputException>(
            () => Label(
                sbatch: () => { }, squeue: () => $"9|PENDING|BadConstraints\n17|PENDING|{reasons.Dequeue()}\n", told: notes.Add)).Message;

        Assert.Contains("would never start, for the reason PartitionTimeLimit", message);
        Assert.Equal(["Priority.", "Resources.", "PartitionTimeLimit."], notes.Skip(1).Select(note => note.Split("pending: ")[1]));
        Assert.Equal("scancel --clusters=east 17", calls[^1]);
    }

    [Theory]
    [InlineData("MaxArraySize            = 3\n", "0-2")]
    [InlineData("MaxArraySize            = 1001\nSchedulerParameters     = bf_continue,max_array_tasks=2\n", "0-1")]
    public void The_array_keeps_within_the_clusters_limit(string config, string array)
    {
        Label(sbatch: Fill, config: config);

        Assert.Equal([array], Arrays);
    }

    [Fact]
    public void Stopping_cancels_the_job()
    {
        using var stop = new CancellationTokenSource();

        Assert.Throws<OperationCanceledException>(() => Label(sbatch: stop.Cancel, stop: stop));

        Assert.Equal("scancel --clusters=east 17", calls[^1]);
    }

    [Fact]
    public void The_script_hands_users_text_to_mpc_as_text()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "needs /bin/sh");
        const string Name = "it's $HOME `x` \"y\" \\ *.toml";
        Assert.Throws<InputException>(() => Label(sbatch: () => { }, arguments: [.. ThisProgram.Command, "train", Name]));

        var start = new ProcessStartInfo("/bin/sh", Directory.GetFiles(Path.Combine(Store.Folder, "slurm")))
        {
            RedirectStandardError = true,
            Environment = { ["SLURM_ARRAY_TASK_ID"] = "1" },
        };
        using Process task = Process.Start(start);

        Assert.StartsWith($"mpc: {Name}: no such scenario file", task.StandardError.ReadToEnd());
    }

    [Fact]
    public void A_missing_command_is_named() =>
        Assert.Contains(
            "needs Slurm's commands on the PATH", Assert.Throws<InputException>(() => SlurmCommands.Run(scratch.Path("sbatch"))).Message);

    private void Fill() => Exploration.Fill(plan, Store, [.. Enumerable.Range(0, plan.Count)], new Crew(1));

    private void Label(
        Action sbatch,
        Func<string> squeue = null,
        string[] arguments = null,
        CancellationTokenSource stop = null,
        Action<string> told = null,
        string config = "")
    {
        string Slurm(string program, IEnumerable<string> words)
        {
            calls.Add(string.Join(' ', words.Prepend(program)));
            if (program == "sbatch")
            {
                sbatch();
                return "17;east\n";
            }

            return program switch { "squeue" => squeue?.Invoke() ?? "", "scontrol" => config, _ => "" };
        }

        var listener = new Listener(step =>
        {
            if (step.Note is { } note)
            {
                told?.Invoke(note);
            }
        });
        var array = new SlurmArray(plan, Store, new SlurmSettings(Tasks: 4, Cpus: 1, Retries: 2, []), Slurm, listener)
        {
            Pause = TimeSpan.Zero,
        };
        array.Label(arguments ?? [], stop?.Token ?? TestContext.Current.CancellationToken);
    }
}
