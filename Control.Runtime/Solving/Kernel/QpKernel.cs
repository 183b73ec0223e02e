using Control.Runtime.Policies;
using Control.Runtime.Solving.Proofs;

namespace Control.Runtime.Solving.Kernel;

/// <summary>The ways in which a QP solve ends. None of them is a proof until its <see cref="Certificate"/> has been audited.</summary>
internal enum QpOutcome
{
    Optimal,

    /// <summary>The dual cost reached the cutoff.</summary>
    CutOff,

    Infeasible,

    Unbounded,

    /// <summary>The budget is spent.</summary>
    Stopped,

    /// <summary>Rounding prevented a conclusion.</summary>
    Failed,
}

/// <summary>
/// Minimizes the smooth cost plus Σ φ(y) over the rows y, within bounds that keep changing. Each φ is convex and piecewise linear.
/// Everything that goes in or out is in the model's own units.
/// </summary>
internal abstract unsafe class QpKernel
{
    /// <summary>The rows, after <see cref="QpOutcome.Optimal"/> and <see cref="QpOutcome.Unbounded"/>.</summary>
    public abstract double* Values { get; }

    public abstract double* Lower { get; }

    public abstract double* Upper { get; }

    /// <summary>The dual cost after <see cref="QpOutcome.CutOff"/>, and the cost after <see cref="QpOutcome.Optimal"/>.</summary>
    public abstract double Cost { get; }

    /// <summary>The memory that one saved state takes.</summary>
    public abstract long StateBytes { get; }

    public long Solves { get; set; }

    /// <summary>Reads the instance's new numbers. Returns false if it cannot solve them, or the budget ends first.</summary>
    public abstract bool Load();

    /// <summary>Starts afresh under the given bounds: from a guess at the tight rows, or from none.</summary>
    public abstract void Start(double* lower, double* upper, ReadOnlySpan<TightRow> tight);

    public abstract void SetBounds(double* lower, double* upper);

    public abstract void Tighten(int row, double lower, double upper);

    public abstract QpOutcome Solve(double cutoff);

    /// <summary>
    /// Prepares to solve the same QP again with more care, the more so the later the attempt, which counts from 0. Returns false when it
    /// has nothing left to try.
    /// </summary>
    public abstract bool Sharpen(int attempt);

    /// <summary>The paper's KKT solve, on the tight rows alone.</summary>
    public abstract void SolveTightRows();

    /// <summary>Writes the multipliers and the point, after <see cref="QpOutcome.Optimal"/> or <see cref="QpOutcome.CutOff"/>.</summary>
    public abstract void ExplainCost(Certificate certificate);

    /// <summary>
    /// Writes the direction that nothing stopped, after <see cref="QpOutcome.Infeasible"/> or <see cref="QpOutcome.Unbounded"/>.
    /// </summary>
    public abstract void ExplainRay(Certificate certificate);

    /// <summary>A row's value without its rounding: exactly on what holds it, and otherwise inside its interval.</summary>
    public abstract double Settled(int row);

    /// <summary>Whether a row is held at <see cref="Settled"/>, which is then a bound or a kink.</summary>
    public abstract bool IsHeld(int row);

    /// <summary>The segment of its piecewise-linear cost in which a row lies that is not held.</summary>
    public abstract int Segment(int row);

    /// <summary>What makes moves of different rows comparable.</summary>
    public abstract double Weight(int row);

    /// <summary>Makes room for one more saved state, and returns its number.</summary>
    public abstract int AddState();

    public abstract void Save(int state);

    public abstract void Restore(int state);
}
