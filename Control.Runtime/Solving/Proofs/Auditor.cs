using System.Numerics;
using System.Runtime.CompilerServices;
using Control.Runtime.Problems;
using Control.Runtime.Simd;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Proofs;

/// <summary>
/// Recomputes a kernel's claim from the model's terms, with no factor, matrix or scaling of the kernel's. With multipliers σ that cancel
/// the gradient of the smooth cost f at any point, where the rows are ŷ, convexity gives for every plan within the bounds
/// cost ≥ f + Σ min over y of [φ(y) − σ(y − ŷ) + d(y − ŷ)²], with d the row's own curvature. The multipliers of the columns are not
/// taken but computed, so that they do cancel it. Without the cost, a positive sum proves that no plan exists.
/// </summary>
internal sealed unsafe class Auditor
{
    /// <summary>A gradient entry below this share of the terms that cancel in it is rounding.</summary>
    private const double Noise = 1e-10;

    /// <summary>So is one below this share of what is usual for the model.</summary>
    private const double Dust = 1e-14;

    /// <summary>Rounding is charged as a real slope over this many times the variable's size.</summary>
    private const double Reach = 10;

    /// <summary>A range of more than this many sizes is as good as none.</summary>
    private const double Open = 1e4;

    private readonly Instance instance;
    private readonly Structure structure;
    private readonly WorkMeter meter;
    private readonly VariableVector gradient;
    private readonly VariableVector magnitudes;
    private readonly VariableVector origin;
    private readonly AlignedArray<double> slopes;
    private readonly AlignedArray<double> values;
    private readonly AlignedArray<double> terms;
    private readonly AlignedArray<double> curvatures;
    private readonly AlignedArray<double> lows;
    private readonly AlignedArray<double> highs;
    private readonly (int Variable, int Row)[] columns;
    private readonly int[] otherRows;
    private readonly int[] pricedOutside;
    private readonly double[] sizes;
    private readonly bool hasOpenColumn;

    /// <summary>The state of one audit: whether the cost counts, whether magnitudes are tracked, and the sums so far.</summary>
    private bool hasCost;
    private bool tracksNoise;
    private double dust;
    private double total;
    private double doubt;

    public Auditor(Instance instance, WorkMeter meter)
    {
        this.instance = instance;
        this.meter = meter;
        structure = instance.Structure;
        sizes = structure.Sizes.OfVariable;
        int count = structure.Variables.Length, width = structure.RowStride;
        gradient = new(count, 0);
        magnitudes = new(count, 0);
        origin = new(count, 1);
        slopes = new(width);
        values = new(width);
        terms = new(width);
        curvatures = new(width);
        lows = new(width);
        highs = new(width);
        columns = [.. structure.Columns.Select(variable => (variable, structure.RowOf[variable]))];
        otherRows = [.. Enumerable.Range(0, structure.Rows.Length).Except(structure.RowOf)];
        pricedOutside = [.. structure.PricedChoices.Select(choice => structure.Choices[choice].Variable)];
        hasOpenColumn = structure.Columns.Any(
            variable => !(structure.Variables[variable].Max - structure.Variables[variable].Min < Open * sizes[variable]));
    }

    /// <summary>
    /// The multipliers, row values and terms of the sum in the last audit. A row with no multiplier and no kink has zeros.
    /// </summary>
    public double* Slopes => slopes;

    public double* Values => values;

    public double* Terms => terms;

    /// <summary>A lower bound on the QP's cost within the row bounds; −∞ if the certificate gives none.</summary>
    public double Bound(Certificate certificate, double* lower, double* upper)
    {
        // The cost of the choices outside the QP is not part of its bound.
        foreach (int variable in pricedOutside)
        {
            certificate.Point[variable] = 0;
        }

        if (!certificate.HasStates)
        {
            instance.Dynamics.Simulate(certificate.Point);
        }

        // What cancels in each gradient entry is worth tracking only where a plain audit has failed.
        hasCost = true;
        tracksNoise = certificate.HasStates;
        double bound = Linearize(certificate, lower, upper);
        if (double.IsNegativeInfinity(bound) && !tracksNoise)
        {
            tracksNoise = true;
            bound = Linearize(certificate, lower, upper);
        }

        return bound;
    }

    /// <summary>
    /// By how much a combination of the row bounds is violated, beyond all rounding. If that is positive, no plan meets them.
    /// </summary>
    public double Violation(Certificate certificate, double* lower, double* upper)
    {
        meter.SpendSmall(instance.PassWork);
        hasCost = false;
        tracksNoise = certificate.HasStates || hasOpenColumn;
        dust = total = doubt = 0;
        for (int row = 0; tracksNoise && row < structure.Rows.Length; row++)
        {
            dust = double.MaxNative(dust, Dust * Math.Abs(certificate.Slopes[row]) * structure.Scales.Size[row]);
        }

        gradient.All.Clear();
        magnitudes.All.Clear();
        return Sum(certificate, origin, lower, upper);
    }

    /// <summary>Whether the bounds of some row contradict each other.</summary>
    public bool Crosses(double* lower, double* upper)
    {
        for (int row = 0; row < structure.Rows.Length; row++)
        {
            if (lower[row] > upper[row] + structure.Scales.Tolerance[row])
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// Cuts a column's open range down to its reach, on each side where the last audit found the slope there uphill or rounding.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Shorten(int variable, in RowTerm term, ref double low, ref double high)
    {
        if ((tracksNoise || hasOpenColumn) && !(high - low < Open * sizes[variable]))
        {
            int row = structure.RowOf[variable];
            double reach = ReachOf(variable, term.Value), noise = NoiseOf(variable), centre = Math.Min(Math.Max(term.Value, low), high);
            high = SlopeAt(row, centre + reach) - term.Slope >= -noise ? Math.Min(high, centre + reach) : high;
            low = SlopeAt(row, centre - reach) - term.Slope <= noise ? Math.Max(low, centre - reach) : low;
        }
    }

    private double Linearize(Certificate certificate, double* lower, double* upper)
    {
        meter.SpendSmall(2 * instance.PassWork);
        instance.Smooth.Linear.All.CopyTo(gradient.All);
        total = instance.Smooth.Evaluate(certificate.Point, gradient);
        doubt = 1e-15 * Math.Abs(total);
        magnitudes.All.Clear();
        if (tracksNoise)
        {
            instance.Smooth.Magnitudes(certificate.Point, magnitudes);
        }

        dust = tracksNoise || hasOpenColumn ? 10 * Dust * UsualCost() : 0;
        return Sum(certificate, certificate.Point, lower, upper);
    }

    /// <summary>The geometric mean of the smallest term of the cost and the largest, which may be a penalty.</summary>
    private double UsualCost()
    {
        double smallest = structure.Sizes.SmallestCost(instance.Parameters), largest = smallest;
        for (int variable = 0; variable < sizes.Length; variable++)
        {
            largest = double.MaxNative(largest, (magnitudes[variable] + Math.Abs(gradient[variable])) * sizes[variable]);
        }

        return Math.Sqrt(smallest * largest);
    }

    private double Sum(Certificate certificate, double* point, double* lower, double* upper)
    {
        ReadRows(certificate, point, lower, upper);
        AddDefinitions(certificate, point);
        ReadColumns(point, lower, upper);
        FindTerms();
        AddTerms();
        return double.IsFinite(total - doubt) ? total - doubt : double.NegativeInfinity;
    }

    private void ReadRows(Certificate certificate, double* point, double* lower, double* upper)
    {
        RowCosts costs = instance.Costs;
        LinearForms rows = instance.Rows;
        double* given = certificate.Slopes;
        slopes.Span.Clear();
        values.Span.Clear();
        bool hasKinks = hasCost && !costs.Rows.IsEmpty;
        foreach (int row in otherRows)
        {
            double slope = given[row];
            int kinks = hasKinks ? costs.KinkCount(row) : 0;
            if (slope == 0 && kinks == 0)
            {
                continue;
            }

            // Toward a side with no bound, a multiplier can be no steeper than the row's own cost.
            slope = double.IsPositiveInfinity(upper[row]) ? Math.Min(slope, hasCost ? costs.Slope(row, kinks) : 0) : slope;
            slope = double.IsNegativeInfinity(lower[row]) ? Math.Max(slope, hasCost ? costs.Slope(row, 0) : 0) : slope;
            rows.Accumulate(row, slope, gradient);
            if (tracksNoise)
            {
                rows.AccumulateMagnitude(row, Math.Abs(slope), magnitudes);
            }

            slopes[row] = slope;
            values[row] = rows.Evaluate(row, point);
        }
    }

    /// <summary>
    /// The costate that cancels a state's gradient is the gradient itself. An unstable plant would magnify that one's rounding step by
    /// step, so a given costate is used in its place where the two differ by rounding alone.
    /// </summary>
    private void AddDefinitions(Certificate certificate, double* point)
    {
        int[] defined = structure.Defined;
        LinearForms definitions = instance.Definitions;
        double* slope = gradient;
        bool hasStates = certificate.HasStates, hasResiduals = hasStates || !hasCost, tracks = tracksNoise;
        if (!hasResiduals && !tracks)
        {
            instance.Dynamics.PullBack(slope);
            return;
        }

        double sum = 0, magnitude = 0;
        meter.SpendSmall(2 * (definitions.Terms - instance.Dynamics.Work));
        for (int i = defined.Length - 1; i >= 0; i--)
        {
            int variable = defined[i];
            double costate = slope[variable];
            if (hasStates && Math.Abs(costate - certificate.Costates[variable]) <= NoiseOf(variable))
            {
                doubt += Math.Abs(costate - certificate.Costates[variable]) * ReachOf(variable, point[variable]);
                costate = certificate.Costates[variable];
            }

            if (costate == 0)
            {
                continue;
            }

            definitions.Accumulate(i, costate, slope);
            if (tracks)
            {
                definitions.AccumulateMagnitude(i, Math.Abs(costate), magnitudes);
            }

            if (hasResiduals)
            {
                double value = definitions.Evaluate(i, point);
                sum += costate * (value - point[variable]);
                magnitude += Math.Abs(costate * value);
            }
        }

        total += sum;
        doubt += (hasCost ? 2e-16 : 1e-13) * magnitude;
    }

    private void ReadColumns(double* point, double* lower, double* upper)
    {
        double* slope = gradient, curvature = instance.Smooth.Curvature, rowSlopes = slopes, rowValues = values, rowCurvatures = curvatures;
        foreach ((int variable, int row) in columns)
        {
            rowSlopes[row] = -slope[variable];
            rowValues[row] = point[variable];
            rowCurvatures[row] = curvature[variable];
        }

        new ReadOnlySpan<double>(lower, lows.Length).CopyTo(lows.Span);
        new ReadOnlySpan<double>(upper, highs.Length).CopyTo(highs.Span);
        for (int i = 0; (tracksNoise || hasOpenColumn) && i < columns.Length; i++)
        {
            Shorten(columns[i].Variable, TermOf(columns[i].Row), ref lows[columns[i].Row], ref highs[columns[i].Row]);
        }
    }

    /// <summary>Works out each row's <see cref="RowTerm"/>: those without a kink several at a time, and then the others.</summary>
    private void FindTerms()
    {
        for (int at = 0; at < terms.Length; at += Vector<double>.Count)
        {
            Vector<double> slope = Vector.Load(slopes.Pointer + at), value = Vector.Load(values.Pointer + at);
            Vector<double> curvature = hasCost ? Vector.Load(curvatures.Pointer + at) : default;
            Vector<double> free = value + Vector.ConditionalSelect(Vector.Equals(slope, default), default, slope / (curvature + curvature));
            Vector<double> move =
                Vector.MinNative(Vector.MaxNative(free, Vector.Load(lows.Pointer + at)), Vector.Load(highs.Pointer + at)) - value;
            Vector<double> bend = Vector.ConditionalSelect(Vector.Equals(curvature, default), default, curvature * move);
            ((bend - slope) * move).Store(terms.Pointer + at);
        }

        foreach (int row in hasCost ? instance.Costs.Rows : [])
        {
            terms[row] = TermOf(row).Least(instance.Costs, row, lows[row], highs[row]);
        }
    }

    private void AddTerms()
    {
        // A contradiction must also survive a part of the tolerance on each row that it uses.
        double share = hasCost ? 1e-15 : 1e-13, margin = hasCost ? 0 : 0.01;
        Vector<double> sum = default, rounding = default;
        for (int at = 0; at < terms.Length; at += Vector<double>.Count)
        {
            Vector<double> term = Vector.Load(terms.Pointer + at), slope = Vector.Abs(Vector.Load(slopes.Pointer + at));
            Vector<double> reading =
                Vector.ConditionalSelect(Vector.Equals(term, default), default, Vector.Abs(Vector.Load(values.Pointer + at)));
            sum += term;
            rounding +=
                share * Vector.Abs(term) + slope * (2e-16 * reading + margin * Vector.Load(structure.Scales.Tolerance.Pointer + at));
        }

        total += Vector.Sum(sum);
        doubt += Vector.Sum(rounding);
    }

    private RowTerm TermOf(int row) => new(values[row], slopes[row], hasCost ? curvatures[row] : 0);

    private double SlopeAt(int row, double value) => hasCost ? instance.Costs.Slope(row, instance.Costs.Below(row, value)) : 0;

    private double NoiseOf(int variable) => Noise * magnitudes[variable] + dust / sizes[variable];

    private double ReachOf(int variable, double value) => Reach * Math.Max(sizes[variable], Math.Abs(value));
}
