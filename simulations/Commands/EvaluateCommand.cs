using System.CommandLine;
using System.Globalization;
using Control.Plants;
using Control.Runtime;
using Control.Simulation;

namespace Simulations;

/// <summary><c>mpc evaluate</c>: sets the paper's method, ours, and ours without the network side by side.</summary>
internal sealed class EvaluateCommand : MpcCommand
{
    private static readonly int MostK = PolicyEvaluation.MostCandidates;

    private readonly ScenarioOptions scenarioOptions;
    private readonly Option<int> samples = new("--samples")
    {
        Description = "How many fresh samples to draw.",
        HelpName = "COUNT",
        DefaultValueFactory = _ => 500,
    };
    private readonly Option<string> cases = new("--cases")
    {
        Description = "Use these problems in their place: a file of cases, or a run's folder or trace.",
        HelpName = "PATH",
    };
    private readonly Option<string> ks = new("--k")
    {
        Description = "The numbers of candidates to time, such as 1,10 or 1-100.",
        HelpName = "LIST",
        DefaultValueFactory = _ => "1,2,5,10,20,50,100",
    };
    private readonly Option<string> methods = new("--methods")
    {
        Description = $"Any of {string.Join(", ", PolicyEvaluation.KnownMethods)}.",
        HelpName = "LIST",
        DefaultValueFactory = _ => "plain,learned,search",
    };
    private readonly SettingOption budget =
        new("--budget", "controller.budget", "BUDGET",
            "For learned and search: a time (1ms), a count of work or none. Default: the scenario's.");
    private readonly Option<string> referenceBudget = new("--reference-budget")
    {
        Description = "For the references and exact. SCIP stops at this if it is a time, and else at 20 s.",
        HelpName = "BUDGET",
        DefaultValueFactory = _ => "1000000",
    };
    private readonly Option<string> plainPolicy = new("--plain-policy")
    {
        Description = "The policy of the plain method. Default: cached or trained.",
        HelpName = "FILE",
    };
    private readonly Option<string> folder = RunOptions.FolderOption(Path.Combine("out", "evaluation"));
    private readonly Option<bool> json = new("--json") { Description = "Print the JSON in place of the tables." };
    private readonly SettingOption[] controllerOptions =
    [
        new("--policy", "controller.policy", "FILE", "The policy of the learned method. Default: cached or trained."),
        new("--network", "controller.network", "FILE", "An ONNX network in place of that policy's own."),
        new("--inference", "controller.inference", "simd|onnx|onnx-cuda", "What evaluates its network. Default: simd."),
    ];

    public EvaluateCommand()
        : base(
            "evaluate",
            "Measure accuracy and time on fresh samples, with and without learning.",
            "mpc evaluate fuel-cell",
            "mpc evaluate motion --samples 200 --k 1,10 --methods learned,search,exact")
    {
        scenarioOptions = new ScenarioOptions(this, signalFiles: false);
        Array.ForEach<Option>([samples, cases, ks, methods, budget, referenceBudget, .. controllerOptions, plainPolicy, folder, json], Add);
    }

    protected override int Execute(ParseResult parsed, TextWriter output, TextWriter progress)
    {
        var evaluation = new PolicyEvaluation
        {
            Candidates = ParseKs(parsed.GetRequiredValue(ks)),
            Methods = parsed.GetRequiredValue(methods).Split(',', StringSplitOptions.TrimEntries),
            Samples = parsed.GetValue(samples),
            Cases = parsed.GetValue(cases),
            ReferenceBudget = Durations.ParseBudget(parsed.GetRequiredValue(referenceBudget), referenceBudget.Name),
            PlainPolicyFile = parsed.GetValue(plainPolicy),
        };
        using var bars = new ProgressBars(progress);
        Experiment experiment = scenarioOptions.Load(parsed, bars);
        string results = RunOptions.Writable(parsed.GetRequiredValue(folder));
        EvaluationReport report = evaluation.Run(experiment);
        report.Save(results);
        if (parsed.GetValue(json))
        {
            output.Write(report.ToJson());
        }
        else
        {
            report.Print(output);
        }

        progress.WriteLine($"Wrote evaluation.json and report.html in {results}");
        return ExitCode.Done;
    }

    private static int[] ParseKs(string text) =>
    [
        .. text.Split(',').SelectMany(item =>
            Array.ConvertAll(
                item.Split('-'), end => int.TryParse(end, CultureInfo.InvariantCulture, out int k) ? k : 0) is { Length: <= 2 } ends
                    && ends[0] >= 1 && ends[0] <= ends[^1] && ends[^1] <= MostK
                ? Enumerable.Range(ends[0], ends[^1] - ends[0] + 1)
                : throw new InputException($"--k {text}: expected numbers or ranges from 1 to {MostK}, such as 1,10 or 1-100."))
                    .Distinct()
                    .Order(),
    ];
}
