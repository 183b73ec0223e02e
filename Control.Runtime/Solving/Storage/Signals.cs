using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Storage;

/// <summary>A discrete input: its values, its variable at each stage, and where it stands in a plan.</summary>
internal sealed record Series(double[] Values, int[] Variables, InputSlot Input)
{
    /// <summary>Whether it must keep the value of the stage before.</summary>
    public bool IsHeld(int stage) => stage > 0 && Variables[stage] == Variables[stage - 1];

    /// <summary>The stage from which it is held to the end.</summary>
    public int End => Array.IndexOf(Variables, Variables[^1]) + 1;
}

/// <summary>A model's discrete inputs, and each state's variables at the steps 0 to T.</summary>
internal sealed record Signals(Model Model, Series[] Series, int[][] States)
{
    private const int MostValues = 64;

    /// <summary>Null if the model has choices that cannot be listed stage by stage.</summary>
    public static Signals? Of(Model model)
    {
        Formulation formulation = model.Formulation;
        SymbolIndex index = model.Index;
        if (formulation.CardinalityRules.Count > 0)
        {
            return null;
        }

        var series = new List<Series>();
        foreach (InputSlot input in model.Slots)
        {
            int[] variables =
                [.. Enumerable.Range(0, model.Horizon).Select(t => formulation.PlanVariables[input.PlanOffset + input.PlanStride * t])];
            Unknown[] unknowns = [.. variables.Select(variable => formulation.Variables[variable])];
            if (!unknowns.Any(unknown => unknown.IsDiscrete))
            {
                continue;
            }

            Unknown first = unknowns[0];
            double count = first.Values?.Length ?? first.Max - first.Min + 1;
            if (count is not (>= 1 and <= MostValues) || unknowns.Any(other => other with { Name = first.Name, Stage = 0 } != first))
            {
                return null;
            }

            series.Add(new Series(first.Values ?? [.. Enumerable.Range(0, (int)count).Select(i => first.Min + i)], variables, input));
        }

        int[][] states =
        [
            .. from declared in index.Variables.Keys.Select(key => key.Declared).Distinct().Except(index.Pending.Values)
               where declared.Kind == DeclarationKind.State
               from element in Enumerable.Range(0, declared.Length)
               select Enumerable.Range(0, model.Horizon + 1).Select(step => index.Variables[(declared, step)] + element).ToArray(),
        ];
        return series.All(CountsEachStage) ? new Signals(model, [.. series], states) : null;
    }

    /// <summary>The constant factor of a variable in the definition of another.</summary>
    public double Gain(int defined, int variable) =>
        Model.Formulation.Variables[defined].Definition!.Where(term => term.Variable == variable && term.Parameter < 0)
            .Sum(term => term.Coefficient);

    /// <summary>The inputs in the definitions of some variables.</summary>
    public int[] InputsOf(IEnumerable<int> defined) => [.. defined
        .SelectMany(state => Model.Formulation.Variables[state].Definition!.Select(term => term.Variable))
        .Where(variable => variable >= 0 && Model.Formulation.Variables[variable].Definition is null)
        .Distinct()];

    /// <summary>Whether a switch rule, which counts time by its variables, has one for each stage up to its last.</summary>
    private static bool CountsEachStage(Series series) =>
        series.Input.Rule is not { } rule
        || rule.Variables.SequenceEqual(series.Variables.Take(series.End).Skip(rule.Switching.IsDelayed ? 1 : 0));
}
