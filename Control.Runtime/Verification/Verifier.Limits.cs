using System.Runtime.InteropServices;
using Control.Runtime.Modeling;

namespace Control.Runtime.Verification;

// What the last replay showed, limit by limit. It is worked out on request, so that a check itself does not pay for it.
public sealed partial class Verifier
{
    /// <summary>The last stage of the last replay; −1 if its vectors were rejected.</summary>
    private int replayed = -1;

    /// <summary>The most by which the last plan moved an input that must hold.</summary>
    private double blockExcess;

    private ICollection<LimitReading>? listed;
    private LimitReading? worstBroken;

    /// <summary>The limit that the last checked plan breaks by the most; null if it breaks none, or its vectors were rejected.</summary>
    /// <remarks>The first call for a model makes its names, and allocates.</remarks>
    public LimitReading? FindBroken()
    {
        Survey(null);
        return worstBroken;
    }

    /// <summary>Adds how each limit that applies stood at each step of the last checked plan.</summary>
    public void ListLimits(ICollection<LimitReading> readings) => Survey(readings ?? throw new ArgumentNullException(nameof(readings)));

    /// <summary>The value of a linear expression of the model's signals at a step of the last checked plan.</summary>
    internal double Value(Expr linear, int step)
    {
        double sum = 0;
        foreach ((double coefficient, Symbol? supplied, Symbol? unknown) in linear.Linear)
        {
            double product = coefficient * (unknown is null ? 1 : values[model.Index.Of(unknown, step) + 1]);
            foreach (Symbol factor in supplied?.Declaration.Factors ?? [])
            {
                product *= data[model.Index.Of(factor, step) + 1];
            }

            sum += supplied is { Declaration.Factors: null } ? product * data[model.Index.Of(supplied, step) + 1] : product;
        }

        return sum;
    }

    private void Survey(ICollection<LimitReading>? readings)
    {
        LimitNames names = LimitNames.Of(formulation);
        listed = readings;
        worstBroken = null;
        SurveyDomains(names);
        foreach (Limit limit in CollectionsMarshal.AsSpan(formulation.Limits))
        {
            SurveyLimit(limit);
        }

        SurveyLogic(names);
        for (int i = 0; replayed >= 0 && i < formulation.SwitchRules.Count; i++)
        {
            SurveySwitches(formulation.SwitchRules[i], names.Switching[i]);
        }

        if (replayed >= 0 && blockExcess > Verdict.Tolerance)
        {
            Note(new LimitReading("inputs hold within their blocks", 0, blockExcess, IsBroken: true));
        }

        listed = null;
    }

    private void Note(in LimitReading reading)
    {
        listed?.Add(reading);
        if (reading.IsBroken && !(reading.Excess <= worstBroken?.Excess))
        {
            worstBroken = reading;
        }
    }

    private void SurveyLimit(Limit limit)
    {
        if (limit.Stage > replayed)
        {
            return;
        }

        bool isBroken = false;
        double excess = Excess(limit, ref isBroken);
        Constraint source = limit.Source;
        Note(new LimitReading(source.Name, limit.Stage, excess, isBroken)
        {
            IsSoft = limit.IsSoft,
            IsEquality = limit.IsEquality,
            Bound = source.Bound is null ? double.NaN : Value(source.Bound, limit.Step),
            IsUpper = source.IsUpperBound,
            Signal = source.Signal,
        });
    }

    private void SurveyDomains(LimitNames names)
    {
        for (int i = 0; i < formulation.Variables.Count && formulation.Variables[i].Stage <= replayed; i++)
        {
            Unknown variable = formulation.Variables[i];
            if (variable.Definition is not null)
            {
                continue;
            }

            (string signal, string min, string max, string set) = names.Domains[i];
            double value = values[i + 1];
            double tolerance = tolerances.OfVariable(i, values);
            LimitReading Reading(string name, double excess) => new(name, variable.Stage, excess, !(excess <= tolerance))
            {
                Signal = signal,
            };
            if (double.IsFinite(variable.Min))
            {
                Note(Reading(min, variable.Min - value) with { Bound = variable.Min });
            }

            if (double.IsFinite(variable.Max))
            {
                Note(Reading(max, value - variable.Max) with { Bound = variable.Max, IsUpper = true });
            }

            if (variable.IsDiscrete || !double.IsFinite(value))
            {
                Note(Reading(set, DistanceFromDomain(variable, value)) with { IsEquality = true });
            }
        }
    }

    private void SurveyLogic(LimitNames names)
    {
        foreach (Conditional conditional in CollectionsMarshal.AsSpan(formulation.Conditionals))
        {
            foreach (Limit limit in conditional.Stage <= replayed && Applies(conditional) ? conditional.Limits : [])
            {
                SurveyLimit(limit);
            }
        }

        foreach (Disjunction either in CollectionsMarshal.AsSpan(formulation.Disjunctions))
        {
            if (either.Stage <= replayed && Array.TrueForAll(either.Alternatives, limits => limits.Length > 0))
            {
                SurveyAlternatives(either);
            }
        }

        for (int i = 0; i < formulation.CardinalityRules.Count && formulation.CardinalityRules[i].Stage <= replayed; i++)
        {
            CardinalityRule rule = formulation.CardinalityRules[i];
            int excess = -rule.Max;
            foreach (int member in rule.Variables)
            {
                excess += Math.Abs(values[member + 1]) > tolerances.OfVariable(member) ? 1 : 0;
            }

            Note(new LimitReading(names.Cardinalities[i], rule.Stage, excess, excess > 0) { Bound = rule.Max, IsUpper = true });
        }
    }

    private void SurveyAlternatives(Disjunction either)
    {
        bool allBroken = true;
        double least = double.PositiveInfinity;
        foreach (Limit[] alternative in either.Alternatives)
        {
            bool isBroken = false;
            double worst = double.NegativeInfinity;
            foreach (Limit limit in alternative)
            {
                worst = Worse(worst, Excess(limit, ref isBroken));
            }

            allBroken &= isBroken;
            least = Math.Min(least, worst);
        }

        Note(new LimitReading(either.Alternatives[0][0].Name, either.Stage, least, allBroken));
    }

    /// <summary>A rule is listed only where it is broken, at the step of its worst breach.</summary>
    private void SurveySwitches(SwitchRule rule, string name)
    {
        double hard = 0, soft = 0;
        ReplaySwitches(rule, replayed, ref hard, ref soft);
        int step = 0;
        for (double soFar = 0; hard > 0; step++)
        {
            ReplaySwitches(rule, step, ref soFar, ref soft);
            if (soFar == hard)
            {
                break;
            }
        }

        if (hard > 0 || soft > 0)
        {
            Note(new LimitReading(name, step, Math.Max(hard, soft), IsBroken: true) { IsSoft = hard == 0 });
        }
    }
}
