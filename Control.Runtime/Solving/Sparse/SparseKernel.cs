using System.Numerics;
using Control.Runtime.Policies;
using Control.Runtime.Problems;
using Control.Runtime.Simd;
using Control.Runtime.Solving.Kernel;
using Control.Runtime.Solving.Proofs;

namespace Control.Runtime.Solving.Sparse;

/// <summary>
/// The kernel for any convex cost and any plant: principal pivoting on the sparse KKT system, with the states kept as variables. It needs
/// no curvature and no stability, and its memory and the cost of a step grow at most in proportion to the horizon.
/// </summary>
internal sealed unsafe class SparseKernel : QpKernel
{
    private readonly Instance instance;
    private readonly Structure structure;
    private readonly WorkMeter meter;
    private readonly KktMatrix matrix;
    private readonly WorkingSet set;
    private readonly Phases phases;
    private readonly Crash crash;
    private readonly AlignedArray<double> values;
    private readonly VariableVector point;
    private readonly (int Variable, int Position)[] variables;
    private readonly List<State> states = [];

    /// <summary>The number of rows whose bounds contradict each other.</summary>
    private int conflicts;
    private double cost;

    public SparseKernel(Instance instance, WorkMeter meter)
    {
        this.instance = instance;
        this.meter = meter;
        structure = instance.Structure;
        matrix = new KktMatrix(instance);
        set = new WorkingSet(instance, matrix);
        phases = new Phases(instance, matrix, set, meter, MeasureCost);
        crash = new Crash(instance, matrix, set);
        values = new(structure.RowStride);
        variables = [.. matrix.OfVariable.Index().Where(each => each.Item >= 0)];
        point = new VariableVector(structure.Variables.Length, 1);
    }

    public override double* Values => values;

    public override double* Lower => set.Lower;

    public override double* Upper => set.Upper;

    public override double Cost => cost;

    public override long StateBytes => sizeof(double) * (long)set.Storage.Length;

    /// <summary>The variables, states included, after <see cref="QpOutcome.Optimal"/>.</summary>
    public double* Point => point;

    public override bool Load()
    {
        meter.SpendSmall(3L * matrix.EntryCount + 10 * matrix.Count);
        bool isFinite = matrix.Load();
        set.Load();
        return isFinite;
    }

    public override void Start(double* lower, double* upper, ReadOnlySpan<TightRow> tight)
    {
        set.Storage.Clear();
        conflicts = 0;
        for (int row = 0; row < structure.Rows.Length; row++)
        {
            set.Lower[row] = lower[row];
            set.Upper[row] = upper[row];
            conflicts += Conflict(row);
        }

        phases.Care = 0;
        Restart(tight);
    }

    public override void SetBounds(double* lower, double* upper)
    {
        meter.SpendSmall(structure.Rows.Length);
        phases.KnownCost = double.NaN;
        for (int row = 0; row < structure.Rows.Length; row++)
        {
            if (lower[row] != set.Lower[row] || upper[row] != set.Upper[row])
            {
                SetBounds(row, lower[row], upper[row]);
            }
        }
    }

    public override void Tighten(int row, double lower, double upper)
    {
        if (lower > set.Lower[row] || upper < set.Upper[row])
        {
            SetBounds(row, Math.Max(lower, set.Lower[row]), Math.Min(upper, set.Upper[row]));
        }
    }

    public override QpOutcome Solve(double cutoff)
    {
        Solves++;
        if (meter.SpendSmall(200))
        {
            return QpOutcome.Stopped;
        }

        if (conflicts > 0)
        {
            return QpOutcome.Infeasible;
        }

        QpOutcome outcome = phases.Solve(cutoff);
        phases.Care = 0;
        phases.IsFactored &= outcome != QpOutcome.Failed;
        if (outcome is QpOutcome.Optimal or QpOutcome.CutOff or QpOutcome.Unbounded)
        {
            Publish();
            outcome =
                !double.IsFinite(cost) ? QpOutcome.Failed : outcome == QpOutcome.Optimal && cost >= cutoff ? QpOutcome.CutOff : outcome;
        }

        return outcome;
    }

    public override bool Sharpen(int attempt)
    {
        if (attempt > 2)
        {
            return false;
        }

        phases.Care = attempt == 1 ? 2 : 1;
        phases.IsFactored = false;
        if (attempt == 2)
        {
            Restart([]);
        }

        return true;
    }

    public override void SolveTightRows()
    {
        Solves++;
        phases.Refresh();
        Publish();
    }

    public override void ExplainCost(Certificate certificate)
    {
        certificate.HasStates = true;
        point.All.CopyTo(certificate.Point.All);
        for (int position = 0; position < matrix.Count; position++)
        {
            double multiplier = set.IsHeld(position)
                ? double.MinNative(double.MaxNative(set.Dependent[position], set.Low[position]), set.High[position])
                : set.Target[position];
            Explain(certificate, position, multiplier * matrix.CostUnit);
        }
    }

    public override void ExplainRay(Certificate certificate)
    {
        certificate.HasStates = true;
        Response ray = phases.Pivoting.Driving;
        double sign = conflicts > 0 ? 0 : phases.Pivoting.Direction;
        for (int position = 0; position < matrix.Count; position++)
        {
            ref readonly Position at = ref matrix.Positions[position];
            double dependent = sign * ray.Rates[position], independent = position == ray.Position ? sign : 0;
            Explain(certificate, position, set.IsHeld(position) ? dependent : independent);
            if (at.IsVariable)
            {
                certificate.Point[at.Index] = (set.IsHeld(position) ? independent : dependent) * at.Size;
            }
        }
    }

    public override double Settled(int row)
    {
        int position = matrix.OfRow[row];
        double value = set.IsHeld(position) ? set.Target[position]
            : double.MinNative(double.MaxNative(set.Dependent[position], set.Low[position]), set.High[position]);
        return value * matrix.Positions[position].Size;
    }

    public override bool IsHeld(int row) => set.IsHeld(matrix.OfRow[row]) && set.Low[matrix.OfRow[row]] < set.High[matrix.OfRow[row]];

    public override int Segment(int row) =>
        set.IsHeld(matrix.OfRow[row]) ? instance.Costs.Below(row, Settled(row)) : set.Segment[matrix.OfRow[row]];

    public override double Weight(int row) => structure.Scales.InverseSize[row];

    public override int AddState()
    {
        states.Add(new State(new AlignedArray<double>(set.Storage.Length)));
        return states.Count - 1;
    }

    public override void Save(int state)
    {
        State saved = states[state];
        set.Storage.CopyTo(saved.Storage.Span);
        saved.Mark = phases.Bases.Mark();
        saved.IsFactored = phases.IsFactored;
        saved.Turbulence = phases.Pivoting.Turbulence;
        saved.Conflicts = conflicts;
        saved.Cost = phases.KnownCost;
        meter.SpendSmall(set.Storage.Length / 3);
    }

    public override void Restore(int state)
    {
        State saved = states[state];
        saved.Storage.Span.CopyTo(set.Storage);
        phases.IsFactored = saved.IsFactored && phases.Bases.Return(saved.Mark);
        phases.Pivoting.Turbulence = saved.Turbulence;
        phases.IsCold = false;
        conflicts = saved.Conflicts;
        phases.KnownCost = saved.Cost;
        meter.SpendSmall(set.Storage.Length / 3);

        // A search often comes back here, and the new factors serve each time.
        if (!phases.IsFactored && conflicts == 0 && phases.Refresh())
        {
            Save(state);
        }
    }

    private int Conflict(int row) => set.Lower[row] > set.Upper[row] + structure.Scales.Slack[row] ? 1 : 0;

    private void Restart(ReadOnlySpan<TightRow> tight)
    {
        phases.IsFactored = false;
        phases.IsCold = tight.IsEmpty;
        phases.KnownCost = double.NaN;
        set.Calibrate(1, 0, 0);
        meter.SpendSmall(25 * matrix.Count);
        if (tight.IsEmpty)
        {
            crash.Cold();
        }
        else
        {
            crash.From(tight);
        }

        // In a linear program a held position can go to whichever riser suits its multiplier, and no multiplier changes.
        if (!matrix.HasCurvature && conflicts == 0 && phases.Refresh())
        {
            for (int position = 0; position < matrix.Count; position++)
            {
                if (set.IsHeld(position))
                {
                    Replace(position);
                }
            }
        }
    }

    private void SetBounds(int row, double lower, double upper)
    {
        conflicts -= Conflict(row);
        set.Lower[row] = lower;
        set.Upper[row] = upper;
        conflicts += Conflict(row);
        Replace(matrix.OfRow[row]);
        meter.SpendSmall(30);
    }

    /// <summary>Puts a position on the piece of its side that keeps its multiplier valid, if there is one.</summary>
    private void Replace(int position)
    {
        Piece piece = set.PieceOf(position);
        set.Place(position, set.IsHeld(position) ? crash.Cheapest(position, piece, set.Dependent[position]) : piece);
    }

    private void Explain(Certificate certificate, int position, double multiplier)
    {
        ref readonly Position at = ref matrix.Positions[position];
        if (at.Row >= 0)
        {
            certificate.Slopes[at.Row] = multiplier * structure.Scales.InverseSize[at.Row];
        }
        else if (at.Kind == PositionKind.Definition)
        {
            certificate.Costates[structure.Defined[at.Index]] = multiplier / at.Size;
        }
    }

    private void Publish()
    {
        phases.KnownCost = cost = MeasureCost();
        int[] positions = matrix.OfRow;
        for (int row = 0; row < positions.Length; row++)
        {
            values[row] = set.Value(positions[row]) * structure.Scales.Size[row];
        }
    }

    /// <summary>The Lagrangian: the smooth cost, with each row's cost continued along its present piece.</summary>
    private double MeasureCost()
    {
        meter.SpendSmall(matrix.Count + instance.Smooth.Terms / 2);
        double total = 0;
        double[] sizes = structure.Sizes.OfVariable;
        double* into = point;
        foreach ((int variable, int position) in variables)
        {
            into[variable] = set.Value(position) * sizes[variable];
        }

        // A free position whose bounds are equal keeps whatever multiplier it had.
        for (int at = 0; at < set.Width; at += Vector<double>.Count)
        {
            Vector<double> low = Vector.Load(set.Low + at);
            Vector<long> isFixed =
                Vector.Equals(low, Vector.Load(set.High + at)) & Vector.IsFinite(Vector.Load(set.FreeTolerance + at)).As<double, long>();
            if (isFixed != Vector<long>.Zero)
            {
                Vector<double> term = Vector.Load(set.Independent + at) * (Vector.Load(set.Dependent + at) - low);
                total += Vector.Sum(Vector.ConditionalSelect(isFixed, term, default)) * matrix.CostUnit;
            }
        }

        foreach (int row in instance.Costs.Rows)
        {
            int position = matrix.OfRow[row];
            double size = matrix.Positions[position].Size;
            total += set.IsHeld(position) ? instance.Costs.At(row, set.Target[position] * size)
                : set.Low[position] == set.High[position] ? instance.Costs.At(row, set.Low[position] * size)
                : instance.Costs.OnSegment(row, set.Segment[position], set.Dependent[position] * size);
        }

        return total + instance.Smooth.Evaluate(point, null);
    }

    private sealed class State(AlignedArray<double> storage)
    {
        public AlignedArray<double> Storage => storage;

        public (int Base, TableauMark Updates) Mark { get; set; }

        public bool IsFactored { get; set; }

        public double Turbulence { get; set; }

        public int Conflicts { get; set; }

        public double Cost { get; set; }
    }
}
