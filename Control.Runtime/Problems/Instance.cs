using System.Runtime.CompilerServices;
using Control.Runtime.Modeling;
using Control.Runtime.Simd;

namespace Control.Runtime.Problems;

/// <summary>
/// The numbers of a <see cref="Problems.Structure"/> for one parameter vector, in the model's own units. Loading allocates nothing.
/// </summary>
internal sealed unsafe class Instance
{
    /// <summary>How far, as a share of its signal's size, a discrete value may be outside a limit on it.</summary>
    private const double DomainTolerance = 1e-7;

    private readonly double[] parameters;
    private readonly Intervals? intervals;
    private readonly double[] reaches;
    private readonly int[] planVariables;
    private readonly VariableVector values;
    private readonly LinearForms positions;
    private readonly LinearForms hingePositions;
    private readonly LinearForms domainPositions;
    private readonly int[] movingLimits;
    private readonly int[] movingCommonLimits;
    private readonly AlignedArray<double> fixedLower;
    private readonly AlignedArray<double> fixedUpper;
    private readonly AlignedArray<double> followed;
    private readonly bool hasMovingHinges;
    private bool hasWeights;
    private bool isConvex;

    public Instance(Structure structure)
    {
        Structure = structure;
        Costs = new RowCosts(structure);
        Smooth = new SmoothCost(structure);
        Definitions = new LinearForms(structure.Defined.Select(variable => structure.Variables[variable].Definition!));
        Dynamics = new Dynamics(structure, Definitions);
        Rows = new LinearForms(structure.Rows);
        positions = new LinearForms(structure.Limits.Select(limit => limit.Position));
        hingePositions = new LinearForms(structure.Hinges.Select(hinge => hinge.Limit.Position));
        domainPositions = new LinearForms(structure.DomainLimits.Select(limit => limit.Position));
        parameters = new double[structure.Sizes.Typical.Length - 1];
        intervals = structure.Reaches is { } asked ? new Intervals(asked.Source, structure.Sizes.OfVariable, asked.Queries) : null;
        reaches = new double[structure.Reaches?.Queries.Length ?? 0];
        planVariables = [.. structure.Formulation.PlanVariables];
        values = new VariableVector(structure.Variables.Length, 1);

        int width = structure.RowStride;
        Lower = new(width);
        Upper = new(width);
        fixedLower = new(width);
        fixedUpper = new(width);
        followed = new(width);
        LimitLower = new double[structure.Limits.Length];
        LimitUpper = new double[structure.Limits.Length];
        First = [.. structure.Choices.Select(choice => choice.First)];
        Last = [.. structure.Choices.Select(choice => choice.Last)];
        ChoiceSlope = new double[structure.Choices.Length];
        for (int limit = 0; limit < structure.Limits.Length; limit++)
        {
            Place(limit);
        }

        movingLimits =
            [.. Enumerable.Range(0, structure.Limits.Length).Where(i => structure.Limits[i].Position.Any(term => term.Parameter >= 0))];
        movingCommonLimits = [.. movingLimits.Where(i => i < structure.CommonCount)];
        hasMovingHinges = structure.Hinges.Any(hinge => hinge.Parameter >= 0 || hinge.Limit.Position.Any(term => term.Parameter >= 0));
        BoundColumns(fixedLower, fixedUpper);
        foreach (int limit in Enumerable.Range(0, structure.CommonCount).Except(movingLimits))
        {
            Tighten(limit, fixedLower, fixedUpper);
        }
    }

    public Structure Structure { get; }

    /// <summary>The definition of each of <see cref="Structure.Defined"/>.</summary>
    public LinearForms Definitions { get; }

    public Dynamics Dynamics { get; }

    public LinearForms Rows { get; }

    public SmoothCost Smooth { get; }

    public RowCosts Costs { get; }

    public ReadOnlySpan<double> Parameters => parameters.AsSpan(0, Structure.Model.ParameterCount);

    /// <summary>Changes whenever the model's own parameters change the cost matrix or the rows.</summary>
    public long MatrixVersion { get; private set; }

    /// <summary>The row bounds that hold whatever is chosen.</summary>
    public AlignedArray<double> Lower { get; }

    public AlignedArray<double> Upper { get; }

    /// <summary>The bounds that each limit puts on its row.</summary>
    public double[] LimitLower { get; }

    public double[] LimitUpper { get; }

    /// <summary>The range of alternatives that each choice may take.</summary>
    public int[] First { get; }

    public int[] Last { get; }

    /// <summary>The cost per unit of each choice's value, for the discrete variables outside the QP.</summary>
    public double[] ChoiceSlope { get; }

    /// <summary>About the nanoseconds of one pass over the definitions, rows and cost.</summary>
    public int PassWork => Dynamics.Work + Rows.Terms + Smooth.Terms + Structure.Variables.Length;

    public int LoadWork => parameters.Length + Structure.Rows.Length + 10 * Structure.Hinges.Length + (intervals?.Work ?? 0);

    /// <summary>Takes finite parameters. Returns false if they make the cost non-convex.</summary>
    public bool Load(ReadOnlySpan<double> given)
    {
        foreach (int parameter in Structure.MatrixParameters)
        {
            hasWeights &= parameter >= given.Length || given[parameter] == parameters[parameter];
        }

        given.CopyTo(parameters);
        FindReaches(given);
        Definitions.Load(given);
        Dynamics.Load();
        Rows.Load(parameters);
        Smooth.Load(given);
        bool loadsHinges = hasMovingHinges || !hasWeights;
        if (!hasWeights)
        {
            isConvex = Smooth.Weigh(given);
            hasWeights = true;
            MatrixVersion++;
        }

        foreach (int choice in Structure.PricedChoices)
        {
            ChoiceSlope[choice] = Smooth.Linear[Structure.Choices[choice].Variable];
        }

        LoadBounds();
        NarrowChoices();
        return (!loadsHinges || LoadHinges()) && isConvex;
    }

    /// <summary>Replaces the cost by the sum of the excesses over the soft limits, which no longer bound their rows.</summary>
    public void MinimizeExcess()
    {
        hasWeights = false;
        Smooth.Clear();
        Costs.Clear();
        Array.Clear(ChoiceSlope);
        BoundByHardLimits();
        for (int limit = Structure.HardCount; limit < Structure.CommonCount; limit++)
        {
            AddHinge(Structure.Limits[limit], positions.Evaluate(limit, values), 1);
        }
    }

    /// <summary>Moves each soft limit just far enough for a plan to meet it.</summary>
    public void Admit(ReadOnlySpan<double> plan)
    {
        Follow(plan, followed);
        BoundByHardLimits();
        for (int limit = Structure.HardCount; limit < Structure.CommonCount; limit++)
        {
            int row = Structure.LimitRow[limit];
            Lower[row] = Math.Max(Lower[row], Math.Min(LimitLower[limit], followed[row]));
            Upper[row] = Math.Min(Upper[row], Math.Max(LimitUpper[limit], followed[row]));
        }
    }

    /// <summary>Computes every row's value under a plan. <see cref="Value"/> then gives its variables.</summary>
    public void Follow(ReadOnlySpan<double> plan, double* rows)
    {
        for (int i = plan.Length - 1; i >= 0; i--)
        {
            values[planVariables[i]] = plan[i];
        }

        Dynamics.Simulate(values);
        EvaluateRows(values, rows);
    }

    public double Value(int variable) => values[variable];

    public void EvaluateRows(double* point, double* rows)
    {
        LinearForms forms = Rows;
        for (int row = 0; row < forms.Count; row++)
        {
            rows[row] = forms.Evaluate(row, point);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Tighten(int limit, double* lower, double* upper)
    {
        int row = Structure.LimitRow[limit];
        lower[row] = double.MaxNative(lower[row], LimitLower[limit]);
        upper[row] = double.MinNative(upper[row], LimitUpper[limit]);
    }

    private void FindReaches(ReadOnlySpan<double> given)
    {
        intervals?.Run(given, reaches);
        for (int i = 0; i < reaches.Length; i++)
        {
            double longest = Structure.Reaches!.Queries[i].Longest;
            parameters[given.Length + 2 * i] = reaches[i] <= longest ? Math.Max(reaches[i], -longest) : 0;
            parameters[given.Length + 2 * i + 1] = reaches[i] <= longest ? 0 : double.PositiveInfinity;
        }
    }

    private void LoadBounds()
    {
        positions.Load(parameters);
        foreach (int limit in movingLimits)
        {
            Place(limit);
        }

        fixedLower.Span.CopyTo(Lower.Span);
        fixedUpper.Span.CopyTo(Upper.Span);
        foreach (int limit in movingCommonLimits)
        {
            Tighten(limit, Lower, Upper);
        }
    }

    private void BoundByHardLimits()
    {
        BoundColumns(Lower, Upper);
        for (int limit = 0; limit < Structure.HardCount; limit++)
        {
            Tighten(limit, Lower, Upper);
        }
    }

    private void BoundColumns(AlignedArray<double> lower, AlignedArray<double> upper)
    {
        lower.Span.Fill(double.NegativeInfinity);
        upper.Span.Fill(double.PositiveInfinity);
        foreach (int variable in Structure.Columns)
        {
            lower[Structure.RowOf[variable]] = Structure.Variables[variable].Min;
            upper[Structure.RowOf[variable]] = Structure.Variables[variable].Max;
        }
    }

    private void Place(int index)
    {
        RowLimit limit = Structure.Limits[index];
        double position = positions.Evaluate(index, values);
        LimitLower[index] = limit.BoundsBelow ? position : double.NegativeInfinity;
        LimitUpper[index] = limit.BoundsAbove ? position : double.PositiveInfinity;
    }

    private void NarrowChoices()
    {
        RowLimit[] limits = Structure.DomainLimits;
        domainPositions.Load(parameters);
        foreach (RowLimit limit in limits)
        {
            First[limit.Row] = Structure.Choices[limit.Row].First;
            Last[limit.Row] = Structure.Choices[limit.Row].Last;
        }

        for (int i = 0; i < limits.Length; i++)
        {
            int index = limits[i].Row;
            ref readonly Choice choice = ref Structure.Choices[index];
            double position = domainPositions.Evaluate(i, values);
            double tolerance = DomainTolerance * Math.Min(1, Structure.Sizes.OfVariable[choice.Variable]) + 1e-15 * Math.Abs(position);
            if (limits[i].BoundsBelow)
            {
                First[index] = Math.Max(First[index], choice.Floor(position - tolerance) + 1);
            }

            if (limits[i].BoundsAbove)
            {
                Last[index] = Math.Min(Last[index], choice.Floor(position + tolerance));
            }
        }
    }

    private bool LoadHinges()
    {
        Costs.Clear();
        hingePositions.Load(parameters);
        for (int i = 0; i < Structure.Hinges.Length; i++)
        {
            Hinge hinge = Structure.Hinges[i];
            double weight = hinge.Weight * (hinge.Parameter < 0 ? 1 : parameters[hinge.Parameter]);
            if (weight < 0)
            {
                hasWeights = false;
                return false;
            }

            AddHinge(hinge.Limit, hingePositions.Evaluate(i, values), weight);
        }

        return true;
    }

    private void AddHinge(RowLimit limit, double position, double weight)
    {
        double slope = weight * Math.Abs(limit.Scale);
        if (slope > 0)
        {
            Costs.Add(limit.Row, position, limit.BoundsBelow ? slope : 0, limit.BoundsAbove ? slope : 0);
        }
    }
}
