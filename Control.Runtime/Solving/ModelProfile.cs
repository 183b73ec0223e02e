using Control.Runtime.Modeling;
using Control.Runtime.Problems;
using Control.Runtime.Solving.Presolve;

namespace Control.Runtime.Solving;

/// <summary>What the solver makes of a model before any solve, in words for its user.</summary>
internal sealed class ModelProfile(Model model)
{
    /// <summary>A term this many times smaller than another keeps only half of its digits in their sum.</summary>
    private const double WidestRatio = 1e8;

    /// <summary>A mode this many times larger than the signals of its limit switches them on at a hundredth of its price.</summary>
    private const double BigMRatio = 100;

    private const int MostNames = 5;

    private readonly Formulation written = model.Formulation;
    private readonly SignalSizes sizes = SignalSizes.Of(model);
    private readonly Presolved presolved = Presolved.Of(model);

    public string Size
    {
        get
        {
            Unknown[] decisions = [.. written.Variables.Where(variable => variable.Definition is null)];
            (int Count, string Noun)[] parts =
            [
                (model.Horizon, "step"),
                (decisions.Count(variable => !variable.IsDiscrete), "continuous decision"),
                (decisions.Count(variable => variable.IsDiscrete), "discrete decision"),
                (written.Disjunctions.Count, "either/or choice"),
                (written.CardinalityRules.Count, "cardinality limit"),
                (written.Limits.Count + written.Conditionals.Sum(conditional => conditional.Limits.Length), "limit"),
                (model.ParameterCount, "parameter"),
            ];
            return string.Join(", ", parts.Where(part => part.Count > 0).Select(part => Count(part.Count, part.Noun)));
        }
    }

    public string Cost
    {
        get
        {
            bool isCurved = written.Costs.Exists(cost => cost.Kind is CostKind.Square or CostKind.Product);
            bool hasKinks = written.Costs.Exists(cost => cost.Kind == CostKind.PositivePart);
            return (isCurved ? "curved" : "linear") + (hasKinks ? ", with kinks" : "");
        }
    }

    /// <summary>The names of the limits that were written with a big-M and are searched as conditional limits.</summary>
    private IEnumerable<string> ReadBack =>
        presolved.Logical.Formulation.Conditionals.Skip(written.Conditionals.Count).Select(conditional => conditional.Limits[0].Name);

    /// <summary>The model's classes, in the order of their searches, and the kernel of its QPs. It builds a solver to ask.</summary>
    public (IEnumerable<string> Classes, string Kernel) Methods(ExactOptions limits)
    {
        var planner = new Planner(model, null, 1, limits, proves: true);
        string?[] special =
        [
            planner.UsesTree ? "one mode with few switches: the switch tree" : null,
            planner.Alternates ? "discrete inputs beside free continuous ones: each kind is optimized in turn" : null,
            planner.PathClass is { } kind ? $"{kind}: a search step by step" : null,
        ];
        string general = presolved.Logical.Choices.Length == 0
            ? "no choices: one convex problem"
            : "general: local search, and branch and bound";
        string kernel = planner.IsDense ? "dense, with the states eliminated" : "sparse, with the states kept";
        return (special.OfType<string>().DefaultIfEmpty(general), kernel);
    }

    /// <summary>How the model was rewritten.</summary>
    public IEnumerable<string> Rewrites()
    {
        int names = presolved.Logical.Formulation.Substituted.Count;
        if (names > 0)
        {
            yield return $"{Count(names, "variable")} replaced by the sums that they name";
        }

        int rows = ReadBack.Count();
        if (rows > 0)
        {
            yield return $"{Count(rows, "big-M row")} read back as conditional limits";
        }

        int covers = presolved.Logical.Covers.Length;
        if (covers > 0)
        {
            yield return $"{Count(covers, "sum")} of modes read back as either/or constraints";
        }

        int hulls = presolved.Tight.Formulation.Limits.Count - presolved.Logical.Formulation.Limits.Count;
        if (hulls > 0)
        {
            yield return $"{Count(hulls, "hull row")} added for the sparse kernel";
        }
    }

    /// <summary>What may cost accuracy or time, each with its remedy.</summary>
    public IEnumerable<string> Doubts() => new[] { UnknownSizes(), LopsidedLimits(), LopsidedDynamics(), LopsidedCost(), KeptBigMs() }
        .OfType<string>();

    private static string Count(int count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>A sentence about some names; null if there are none.</summary>
    private static string? About(IEnumerable<string> names, Func<string, string> sentence)
    {
        string[] all = [.. names.Distinct().Select(name => $"'{name}'")];
        string rest = all.Length > MostNames ? $" and {all.Length - MostNames} more" : "";
        return all.Length == 0 ? null : sentence(string.Join(", ", all.Take(MostNames)) + rest);
    }

    private string? UnknownSizes()
    {
        int[] signalOf = written.NumberSignals();
        IEnumerable<string> names = sizes.Guessed.Select(signal => NameOf(Array.IndexOf(signalOf, signal)));
        return About(names, list => $"Nothing tells the size of {list}, which is taken to be about 1. If it is not, give limits.");
    }

    private string? LopsidedLimits()
    {
        IEnumerable<Limit> limits = written.Limits
            .Concat(written.Conditionals.SelectMany(conditional => conditional.Limits))
            .Concat(written.Disjunctions.SelectMany(disjunction => disjunction.Alternatives.SelectMany(alternative => alternative)));
        bool IsLopsided(Limit limit) => Sizes(limit.Terms, discrete: false) is [_, _, ..] terms && terms.Max() > WidestRatio * terms.Min();
        return About(
            limits.Where(IsLopsided).Select(limit => limit.Name),
            list => $"The terms of {list} differ in size by more than {WidestRatio:0e0}. Check the units, or drop the small ones.");
    }

    /// <summary>Tiny terms are usual in dynamics that were stepped exactly, so only huge ones count.</summary>
    private string? LopsidedDynamics()
    {
        bool IsLopsided(int state) =>
            written.Variables[state].Definition?.Any(term => SizeOf(term) > WidestRatio * sizes.OfVariable[state]) == true;
        return About(
            Enumerable.Range(0, written.Variables.Count).Where(IsLopsided).Select(NameOf),
            list => $"A term in the dynamics of {list} is more than {WidestRatio:0e0} times the state's own size. Check the units.");
    }

    private string? LopsidedCost()
    {
        (string Name, double Size)[] signals = [.. written.Costs.SelectMany(CostSizes).Where(part => part.Size > 0)
            .GroupBy(part => NameOf(part.Variable), part => part.Size)
            .Select(signal => (Name: signal.Key, Size: signal.Max()))
            .OrderBy(signal => signal.Size)];
        return signals is [var least, .., var most] && most.Size > WidestRatio * least.Size
            ? $"The cost of '{most.Name}' is about {most.Size / least.Size:0e0} times that of '{least.Name}', which rounding may hide. "
                + "Bring the weights closer; a soft limit can replace a huge one."
            : null;
    }

    private string? KeptBigMs()
    {
        HashSet<string> readBack = [.. ReadBack];
        bool IsBigM(Limit limit) => Sizes(limit.Terms, discrete: false) is [_, ..] signals
            && Sizes(limit.Terms, discrete: true).Any(mode => mode > BigMRatio * signals.Max());
        return About(
            written.Limits.Where(IsBigM).Select(limit => limit.Name).Where(name => !readBack.Contains(name)),
            list => $"The big-M in {list} cannot be read back, which needs a hard inequality with one on/off mode. Use when or either.");
    }

    /// <summary>What a term of the cost is worth for each of its signals, when they have their sizes.</summary>
    private IEnumerable<(int Variable, double Size)> CostSizes(CostTerm cost)
    {
        double Largest(Term[] terms) => terms.Select(SizeOf).DefaultIfEmpty().Max();
        double weight = Math.Abs(cost.Weight * sizes.Typical[cost.Parameter + 1]);
        double factor = cost.Kind switch
        {
            CostKind.Square => Largest(cost.Left),
            CostKind.Product => Largest(cost.Right),
            _ => 1,
        };
        return cost.Left.Where(term => term.Variable >= 0).Select(term => (term.Variable, weight * factor * SizeOf(term)));
    }

    private double[] Sizes(Term[] terms, bool discrete) => [.. terms
        .Where(term => term.Variable >= 0 && written.Variables[term.Variable].IsDiscrete == discrete)
        .Select(SizeOf)
        .Where(size => size > 0)];

    private double SizeOf(Term term) =>
        term.Variable < 0 ? 0 : Math.Abs(term.Coefficient * sizes.Typical[term.Parameter + 1]) * sizes.OfVariable[term.Variable];

    private string NameOf(int variable)
    {
        string name = written.Variables[variable].Name;
        int step = name.LastIndexOf('@');
        return step < 0 ? name : name[..step];
    }
}
