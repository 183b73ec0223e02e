using System.CommandLine;
using Control.Runtime;
using Control.Runtime.Policies;
using Control.Simulation;
using Control.Training;

namespace Simulations;

/// <summary><c>mpc train</c>: trains a policy, labels a share of its samples, or gives a policy a network trained elsewhere.</summary>
internal sealed class TrainCommand : MpcCommand
{
    private readonly ScenarioOptions scenarioOptions;
    private readonly Option<string> outFile = new("--out")
    {
        Description = "Write the policy here, as well as to the cache.",
        HelpName = "FILE",
    };
    private readonly Option<string[]> loads = new("--load", "--returns")
    {
        Description = "Also sample around a run on this signal file. May be repeated.",
        HelpName = "FILE",
    };
    private readonly Option<string[]> traces = new("--trace")
    {
        Description = "Also sample around a recorded run: its folder, cases.jsonl or trace.csv. May be repeated.",
        HelpName = "PATH",
    };
    private readonly Option<string> data = new("--data")
    {
        Description = "The folder for the labelled shards. Default: in the cache.",
        HelpName = "DIR",
    };
    private readonly Option<string> cluster = new("--cluster")
    {
        Description = "Label the shards as a job array, then train here.",
        HelpName = "slurm",
    };
    private readonly Option<string> shard = new("--shard")
    {
        Description = "Only label the i-th of n shares of the shards, for any scheduler.",
        HelpName = "i/n",
    };
    private readonly Option<string> exportNetwork = new("--export-network")
    {
        Description = "Write the network, with its input scaling, as ONNX.",
        HelpName = "FILE",
    };
    private readonly Option<string> exportData = new("--export-data")
    {
        Description = "Write the training set as a NumPy archive (.npz).",
        HelpName = "FILE",
    };
    private readonly Option<string> network = new("--network")
    {
        Description = "Write the policy to --out with this ONNX network in place of its own.",
        HelpName = "FILE",
    };
    private readonly Option<string> policyFile = new("--policy")
    {
        Description = "For --network or --export-network: use this policy, and train none.",
        HelpName = "FILE",
    };
    private readonly Option<string> improve = new("--improve")
    {
        Description =
            "Train this policy again around the poor steps of each --trace. If it is no worse, it goes to --out or replaces FILE.",
        HelpName = "FILE",
    };

    public TrainCommand()
        : base(
            "train",
            "Train a scenario's policy.",
            "mpc train fuel-cell --out fuel-cell.policy",
            "mpc train fuel-cell --load commute.csv --out commute.policy",
            "mpc train fuel-cell --improve fuel-cell.policy --trace out",
            "mpc train fuel-cell --set training.samples=100000 --cluster slurm --data /shared/shards",
            "mpc train fuel-cell --export-network network.onnx --export-data samples.npz")
    {
        scenarioOptions = new ScenarioOptions(this, signalFiles: false);
        Array.ForEach<Option>([outFile, loads, traces, data, cluster, shard, exportNetwork, exportData, network, policyFile, improve], Add);
    }

    protected override int Execute(ParseResult parsed, TextWriter output, TextWriter progress)
    {
        CheckOptions(parsed);
        ShardShare? share = parsed.GetValue(shard) is { } text ? ShardShare.Parse(text) : null;
        using var bars = new ProgressBars(progress);
        Experiment experiment = scenarioOptions.Load(parsed, bars);
        if (parsed.GetValue(policyFile) is { } given)
        {
            return Deliver(parsed, Policy.Load(given, experiment.Plant.Model), output);
        }

        string[] moreLoads = parsed.GetValue(loads) ?? [];
        string[] moreTraces = parsed.GetValue(traces) ?? [];
        if (parsed.GetValue(improve) is { } inService)
        {
            return Improve(parsed, new TrainingJob(experiment, moreLoads, null, parsed.GetValue(data)), experiment, inService, output);
        }

        var job = new TrainingJob(experiment, moreLoads, moreTraces, parsed.GetValue(data));
        if (share is { } mine)
        {
            job.LabelShare(mine.Task, mine.Tasks, output);
            return ExitCode.Done;
        }

        if (parsed.GetValue(cluster) is not null && !LabelOnSlurm(parsed, job))
        {
            bars.Dispose();
            progress.WriteLine("Stopped, and the job is cancelled. The same command resumes from the finished shards.");
            return ExitCode.RequirementNotMet;
        }

        TrainingResult result = job.Train(output);
        if (parsed.GetValue(exportData) is { } setFile)
        {
            result.ExportTrainingSet(setFile);
        }

        if (moreLoads.Length + moreTraces.Length > 0)
        {
            progress.WriteLine(
                "Other commands use this policy when --policy names it, or when training.loads and training.traces list the same files.");
        }

        return Deliver(parsed, result.Policy, output);
    }

    /// <summary>Refuses now what would otherwise be ignored, or fail after the training.</summary>
    private void CheckOptions(ParseResult parsed)
    {
        bool Has(Option option) => parsed.GetResult(option) is { Implicit: false };
        string? Clash(Option option, params Option[] others) =>
            Has(option) && others.FirstOrDefault(Has) is { } other ? $"{option.Name} cannot be used with {other.Name}." : null;
        string? fault = Clash(shard, cluster, outFile, exportNetwork, exportData, network, policyFile)
            ?? Clash(policyFile, loads, traces, data, cluster, exportData)
            ?? Clash(improve, shard, cluster, policyFile, network, exportData)
            ?? (Has(improve) && !Has(traces) ? "--improve needs --trace, with a run of that policy." : null)
            ?? (parsed.GetValue(cluster) is not (null or "slurm") and var name
                ? $"--cluster {name}: the only cluster is slurm. With another scheduler use --shard i/n."
            : Has(policyFile) && !Has(network) && !Has(exportNetwork) ? "--policy needs --network or --export-network."
            : Has(network) && !Has(outFile) ? "--network needs --out, for the new policy."
            : parsed.GetValue(network) is { } file && !File.Exists(file) ? $"{file}: there is no such network file."
            : parsed.GetValue(data) is "" ? "--data needs a folder."
            : null);
        if (fault is not null)
        {
            throw new InputException(fault);
        }

        foreach (string path in new[] { outFile, exportNetwork, exportData }.Select(parsed.GetValue).OfType<string>())
        {
            ResultFiles.RequireWritable(path);
        }
    }

    /// <summary>A policy that is replaced is kept beside the new one.</summary>
    private int Improve(ParseResult parsed, TrainingJob job, Experiment experiment, string path, TextWriter output)
    {
        Policy old = Policy.Load(path, experiment.Plant.Model);
        string? backup = parsed.GetValue(outFile) is null ? $"{path}.previous" : null;
        if (backup is not null)
        {
            ResultFiles.RequireWritable(backup);
        }

        if (job.Improve(old, parsed.GetRequiredValue(traces), output) is not { } better)
        {
            output.WriteLine(
                $"{"kept",-12}{path}: the new policy was worse, and is not written. More samples may help: raise training.samples.");
            return ExitCode.RequirementNotMet;
        }

        if (backup is not null)
        {
            old.Save(backup);
            better.Save(path);
            output.WriteLine($"{"wrote",-12}{path}; the old policy is {backup}");
        }

        return Deliver(parsed, better, output);
    }

    /// <summary>Returns false if a signal stopped it.</summary>
    private bool LabelOnSlurm(ParseResult parsed, TrainingJob job)
    {
        IEnumerable<string> Repeated(string option) =>
            (parsed.GetValue<string[]>(option) ?? []).SelectMany(value => new[] { option, value });
        string[] command =
        [
            .. ThisProgram.Command, Name, scenarioOptions.Argument(parsed),
            .. Repeated("--set"), .. Repeated(loads.Name), .. Repeated(traces.Name),
            data.Name, Path.GetFullPath(job.DataFolder),
        ];
        using var signals = new StopSignals();
        try
        {
            job.LabelOnSlurm(command, signals.Token);
            return true;
        }
        catch (OperationCanceledException)
        {
            return false;
        }
    }

    private int Deliver(ParseResult parsed, Policy policy, TextWriter output)
    {
        policy = parsed.GetValue(network) is { } imported ? OnnxExchange.Import(policy, imported) : policy;
        if (parsed.GetValue(outFile) is { } path)
        {
            policy.Save(path);
        }

        if (parsed.GetValue(exportNetwork) is { } networkFile)
        {
            OnnxExchange.Export(policy, networkFile);
        }

        foreach (string written in new[] { outFile, exportNetwork, exportData }.Select(parsed.GetValue).OfType<string>())
        {
            output.WriteLine($"{"wrote",-12}{written}");
        }

        return ExitCode.Done;
    }
}
