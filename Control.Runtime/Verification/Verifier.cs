using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Control.Runtime.Modeling;

namespace Control.Runtime.Verification;

/// <summary>
/// Replays a plan against the model as it was written: it simulates the states and evaluates each limit, rule and cost. It shares no
/// code with the solvers. It allocates nothing after construction; use one for each thread.
/// </summary>
public sealed partial class Verifier
{
    private readonly Model model;
    private readonly Formulation formulation;

    /// <summary>Parameters and variables, each after a leading 1 that stands in for an absent factor (index −1).</summary>
    private readonly double[] data;
    private readonly double[] values;

    /// <summary>The alternative of each either/or constraint that held last time, which usually holds again.</summary>
    private readonly int[] lastHeld;

    private readonly Tolerances tolerances;
    private readonly Replayer replayer;
    private readonly RangeScreen screen;

    /// <summary>Whether the present replay has broken a limit by more than its own tolerance.</summary>
    private bool breaksHard;
    private bool breaksSoft;

    /// <summary>Prepares to check plans for a model.</summary>
    public Verifier(Model model)
        : this(model, null)
    {
    }

    /// <summary>A stricter one, which takes each variable's range to be no wider than the one given.</summary>
    internal Verifier(Model model, double[]? likelyRanges)
    {
        ArgumentNullException.ThrowIfNull(model);
        this.model = model;
        formulation = model.Formulation;
        data = new double[model.ParameterCount + 1];
        values = new double[formulation.Variables.Count + 1];
        lastHeld = new int[formulation.Disjunctions.Count];
        data[0] = values[0] = 1;
        tolerances = new Tolerances(formulation, likelyRanges);
        replayer = new Replayer(formulation);
        screen = new RangeScreen(formulation);
    }

    /// <summary>About the nanoseconds that it takes to check a plan.</summary>
    internal long CountWork() => 100 + values.Length + 2 * (replayer.Work
        + screen.Others.Concat(formulation.Conditionals.SelectMany(conditional => conditional.Limits)).Sum(limit => limit.Terms.Length)
        + formulation.Disjunctions.Sum(disjunction => disjunction.Alternatives[0].Sum(limit => 2L * limit.Terms.Length))
        + formulation.Costs.Sum(cost => cost.Left.Length + cost.Right.Length));

    /// <summary>The sum of the last plan's excesses over the soft limits.</summary>
    internal double SoftExcess { get; private set; }

    /// <summary>How much of the last plan's cost may be rounding.</summary>
    internal double CostRounding { get; private set; }

    private static Verdict Rejected => new(double.NaN, double.PositiveInfinity, 0);

    /// <summary>Checks a whole plan. Vectors of the wrong length give an infinite violation.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Verdict Check(ReadOnlySpan<double> parameters, ReadOnlySpan<double> plan)
    {
        replayed = -1;
        if (plan.Length != model.PlanLength || !Read(parameters))
        {
            return Rejected;
        }

        ReadOnlySpan<int> planVariables = CollectionsMarshal.AsSpan(formulation.PlanVariables);
        for (int i = 0; i < plan.Length; i++)
        {
            values[planVariables[i] + 1] = plan[i];
        }

        double unheld = 0;
        for (int i = 0; i < plan.Length; i++)
        {
            unheld = Worse(unheld, Math.Abs(values[planVariables[i] + 1] - plan[i]));
        }

        blockExcess = unheld;
        return ReplayPlan(unheld);
    }

    /// <summary>The larger violation, where NaN counts as infinite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Worse(double worst, double violation) =>
        violation <= worst ? worst : double.IsNaN(violation) ? double.PositiveInfinity : violation;

    private static double DistanceFromDomain(Unknown variable, double value)
    {
        if (variable.Values is null)
        {
            return Math.Abs(value - Math.Round(value));
        }

        double nearest = double.PositiveInfinity;
        foreach (double allowed in variable.Values)
        {
            nearest = Math.Min(nearest, Math.Abs(value - allowed));
        }

        return nearest;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Read(ReadOnlySpan<double> parameters)
    {
        if (parameters.Length != model.ParameterCount)
        {
            return false;
        }

        parameters.CopyTo(data.AsSpan(1));
        return System.Numerics.Tensors.TensorPrimitives.IsFiniteAll<double>(data);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Verdict ReplayPlan(double hard)
    {
        Begin(int.MaxValue);
        replayer.Run(data, values);
        double soft = SoftExcess = 0;
        for (int outside = screen.FindOutside(values, 0); outside >= 0; outside = screen.FindOutside(values, outside + 1))
        {
            hard = Worse(hard, DomainExcess(outside));
            ReplayLimits(screen.LimitsOn(outside), int.MaxValue, ref hard, ref soft);
        }

        foreach (int variable in screen.Discrete)
        {
            hard = Worse(hard, DomainExcess(variable));
        }

        ReplayLimits(screen.Others, int.MaxValue, ref hard, ref soft);
        return Conclude(int.MaxValue, hard, soft);
    }

    private void Begin(int lastStage)
    {
        breaksHard = breaksSoft = false;
        tolerances.Begin(lastStage);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ReplayLimits(ReadOnlySpan<Limit> limits, int lastStage, ref double hard, ref double soft)
    {
        foreach (Limit limit in limits)
        {
            if (limit.Stage > lastStage)
            {
                break;
            }

            if (limit.IsSoft)
            {
                double excess = Excess(limit, ref breaksSoft);
                soft = Worse(soft, excess);
                SoftExcess += Math.Max(excess, 0);
            }
            else
            {
                hard = Worse(hard, Excess(limit, ref breaksHard));
            }
        }
    }

    /// <summary>Adds the logic, the switch rules and the cost to what the limits have given.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Verdict Conclude(int lastStage, double hard, double soft)
    {
        replayed = lastStage;
        hard = Worse(hard, LogicViolation(lastStage));
        foreach (SwitchRule rule in CollectionsMarshal.AsSpan(formulation.SwitchRules))
        {
            ReplaySwitches(rule, lastStage, ref hard, ref soft);
        }

        double cost = Cost(lastStage);
        return new Verdict(cost, double.IsFinite(cost) ? hard : double.PositiveInfinity, soft)
        {
            BreaksFineHardLimit = breaksHard && hard <= Verdict.Tolerance,
            BreaksFineSoftLimit = breaksSoft && soft <= Verdict.Tolerance,
        };
    }

    /// <summary>How far a decision is outside its domain. A state has none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double DomainExcess(int index)
    {
        Unknown variable = formulation.Variables[index];
        double value = values[index + 1];
        double excess = variable.Definition is null ? Worse(Worse(0, variable.Min - value), value - variable.Max) : 0;
        if (variable.IsDiscrete)
        {
            excess = Worse(excess, DistanceFromDomain(variable, value));
        }

        return excess > tolerances.Finest ? Judge(excess, tolerances.OfVariable(index, values), ref breaksHard) : excess;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double LogicViolation(int lastStage)
    {
        double worst = 0;
        foreach (Conditional conditional in CollectionsMarshal.AsSpan(formulation.Conditionals))
        {
            if (conditional.Stage <= lastStage
                && Math.Abs(values[conditional.Variable + 1] - conditional.Value) <= tolerances.OfVariable(conditional.Variable))
            {
                worst = Worse(worst, Excess(conditional.Limits, ref breaksHard));
            }
        }

        ReadOnlySpan<Disjunction> disjunctions = CollectionsMarshal.AsSpan(formulation.Disjunctions);
        for (int i = 0; i < disjunctions.Length && disjunctions[i].Stage <= lastStage; i++)
        {
            Limit[][] alternatives = disjunctions[i].Alternatives;
            bool allBroken = false;
            double least = Excess(alternatives[lastHeld[i]], ref allBroken);
            for (int other = 0; least > 0 && other < alternatives.Length; other++)
            {
                bool isBroken = false;
                double excess = Excess(alternatives[other], ref isBroken);
                allBroken &= isBroken;
                if (excess < least)
                {
                    least = excess;
                    lastHeld[i] = other;
                }
            }

            breaksHard |= allBroken;
            worst = Worse(worst, least);
        }

        foreach (CardinalityRule rule in CollectionsMarshal.AsSpan(formulation.CardinalityRules))
        {
            int nonZero = 0;
            for (int i = 0; rule.Stage <= lastStage && i < rule.Variables.Length; i++)
            {
                nonZero += Math.Abs(values[rule.Variables[i] + 1]) > tolerances.OfVariable(rule.Variables[i]) ? 1 : 0;
            }

            worst = Worse(worst, nonZero - rule.Max);
        }

        return worst;
    }

    /// <summary>
    /// A planned switch that breaks a rule is a hard violation. Too many past switches are a soft one: no plan can undo them.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ReplaySwitches(SwitchRule rule, int lastStage, ref double hard, ref double soft)
    {
        (int maxSwitches, int window, int minOn, int minOff, _, _) = rule.Switching;
        int inWindow = 0, lastSwitch = int.MinValue / 2;
        for (int step = -rule.Switching.HistoryLength; step < 0; step++)
        {
            if (Switched(rule, step))
            {
                inWindow += step >= -window ? 1 : 0;
                lastSwitch = step;
            }
        }

        soft = Worse(soft, window > 0 ? inWindow - maxSwitches : 0);
        for (int step = 0; step < rule.Variables.Length && step <= lastStage; step++)
        {
            inWindow -= window > 0 && Switched(rule, step - window) ? 1 : 0;
            if (Switched(rule, step))
            {
                inWindow++;
                hard = Worse(hard, window > 0 ? inWindow - maxSwitches : 0);
                hard = Worse(hard, (IsOn(rule, step) ? minOff : minOn) - (step - lastSwitch));
                lastSwitch = step;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsOn(SwitchRule rule, int step) => (step < 0 ? data[rule.Current + 1] : values[rule.Variables[step] + 1]) > 0.5;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Switched(SwitchRule rule, int step) =>
        step < 0 ? data[rule.History + rule.Switching.HistoryLength + step + 1] > 0.5 : IsOn(rule, step) != IsOn(rule, step - 1);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Cost(int lastStage)
    {
        const double Rounding = 1e-14;
        double total = 0, rounding = 0;
        foreach (CostTerm term in CollectionsMarshal.AsSpan(formulation.Costs))
        {
            if (term.Stage > lastStage)
            {
                break;
            }

            double left = 0, doubt = 0;
            foreach (Term part in term.Left)
            {
                double value = part.Coefficient * data[part.Parameter + 1] * values[part.Variable + 1];
                left += value;
                doubt += Rounding * Math.Abs(value);
            }

            double factor = term.Kind switch
            {
                CostKind.Linear => 1,
                CostKind.Square => left,
                CostKind.PositivePart => left > 0 ? 1 : 0,
                _ => Evaluate(term.Right),
            };
            double weight = term.Weight * data[term.Parameter + 1];
            total += weight * (left * factor);

            // At a kink, rounding has added no more than the term itself.
            rounding += Math.Abs(weight * factor) * (term.Kind == CostKind.PositivePart ? double.MinNative(doubt, Math.Abs(left)) : doubt);
        }

        CostRounding = rounding;
        return total;
    }

    /// <summary>Notes an excess beyond its tolerance. One within it is rounding, and counts as no more than the usual tolerance.</summary>
    private static double Judge(double excess, double tolerance, ref bool isBroken)
    {
        bool holds = excess <= tolerance && double.IsFinite(excess);
        isBroken |= !holds;
        return holds ? Math.Min(excess, Verdict.Tolerance) : excess;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Excess(Limit[] limits, ref bool isBroken)
    {
        double worst = 0;
        foreach (Limit limit in limits)
        {
            worst = Worse(worst, Excess(limit, ref isBroken));
        }

        return worst;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Excess(Limit limit, ref bool isBroken)
    {
        double value = Evaluate(limit.Terms);
        double excess = limit.IsEquality ? Math.Abs(value) : value;
        return excess <= tolerances.Finest ? excess : Judge(excess, tolerances.OfLimit(limit.Terms, data, values), ref isBroken);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Evaluate(Term[] terms) => Replayer.Sum(terms, data, values);
}
