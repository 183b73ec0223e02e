using System.Runtime.CompilerServices;
using Control.Runtime.Modeling;
using static System.FormattableString;

namespace Control.Runtime.Verification;

/// <summary>The names of a model's limits that are no constraints: bounds, sets of values, cardinality and switch rules.</summary>
internal sealed class LimitNames
{
    private static readonly ConditionalWeakTable<Formulation, LimitNames> Known = [];

    private LimitNames(Formulation formulation)
    {
        string SignalOf(int variable) => formulation.Variables[variable].Name.Split('@') is [.. var name, _] and [_, _, ..]
            ? string.Join('@', name)
            : formulation.Variables[variable].Name;
        Domains =
        [
            .. formulation.Variables.Select((variable, index) => variable.Definition is null ? Domain(SignalOf(index), variable) : default),
        ];
        Cardinalities = [.. formulation.CardinalityRules.Select(rule =>
            $"at most {rule.Max} of "
            + $"{string.Join(", ", rule.Variables.Take(3).Select(SignalOf))}{(rule.Variables.Length > 3 ? ", ..." : "")} not zero")];
        Switching = [.. formulation.SwitchRules.Select(rule => $"the {Rules(rule.Switching)} of {rule.Name}")];

        // A constraint writes its name when it is first asked, which must not be during a step.
        IEnumerable<Limit> limits = formulation.Limits.Concat(formulation.Conditionals.SelectMany(conditional => conditional.Limits));
        foreach (Limit limit in limits.Where(limit => limit.Stage == 0))
        {
            _ = limit.Name;
        }
    }

    /// <summary>For each variable that is a decision.</summary>
    public (string Signal, string Min, string Max, string Values)[] Domains { get; }

    public string[] Cardinalities { get; }

    public string[] Switching { get; }

    public static LimitNames Of(Formulation formulation) => Known.GetValue(formulation, key => new LimitNames(key));

    private static (string, string, string, string) Domain(string signal, Unknown variable) =>
        (signal, Invariant($"{signal} >= {variable.Min:G6}"), Invariant($"{signal} <= {variable.Max:G6}"), $"the values of {signal}");

    private static string Rules(Switching switching) =>
        switching.Window == 0 ? "dwell times"
            : Math.Max(switching.MinOn, switching.MinOff) == 1 ? "switch limit"
            : "switch limit and dwell times";
}
