using Control.Runtime.Modeling;

namespace Control.Runtime.Loop;

/// <summary>How a step's solve stood to its deadline.</summary>
public enum StepTiming
{
    /// <summary>The solver answered in time, or there was nothing to solve.</summary>
    OnTime,

    /// <summary>The solver was late, and a fallback went out in its place.</summary>
    SolverLate,

    /// <summary>No solve started, because an earlier one was still running or no time was left. A fallback went out.</summary>
    Skipped,

    /// <summary>The loop woke only after the next release. Nothing went out, and the plant kept its input.</summary>
    Lost,
}

/// <summary>What became of the result of a solve that overran.</summary>
public enum LateResult
{
    /// <summary>None arrived before this step.</summary>
    None,

    /// <summary>It was thrown away.</summary>
    Dropped,

    /// <summary>The rest of its plan was checked from this step's state, and became the last plan.</summary>
    Adopted,
}

/// <summary>Everything about one step of a closed loop. Times count from the start of the run.</summary>
public sealed class StepRecord
{
    internal StepRecord(Model model, int extras)
    {
        Model = model;
        ParameterValues = new double[model.ParameterCount];
        InputValues = new double[model.InputCount];
        GuessValues = new double[model.PlanLength];
        PlanValues = new double[model.PlanLength];
        Extras = new double[extras];
    }

    /// <summary>The step's number, from 0.</summary>
    public long Step { get; internal set; }

    /// <summary>When the step was due to start.</summary>
    public TimeSpan Release { get; internal set; }

    /// <summary>When it started.</summary>
    public TimeSpan Start { get; internal set; }

    /// <summary>When its input had gone out.</summary>
    public TimeSpan Finish { get; internal set; }

    /// <summary>How long the garbage collector paused the process since the step before.</summary>
    public TimeSpan GcPause { get; internal set; }

    /// <summary>Whether the solver was in time.</summary>
    public StepTiming Timing { get; internal set; }

    /// <summary>Whether no input at all went out by the deadline.</summary>
    public bool IsOutputLate { get; internal set; }

    /// <summary>Whether the deadline passed without this step's own answer having gone out.</summary>
    public bool IsMiss => Timing != StepTiming.OnTime || IsOutputLate;

    /// <summary>What became of an earlier solve that had overrun, and ended before this step.</summary>
    public LateResult LateResult { get; internal set; }

    /// <summary>The status, the source and the time by phase.</summary>
    public StepResult Result { get; internal set; }

    /// <summary>What the input did to the plant.</summary>
    public StepOutcome Outcome { get; internal set; }

    /// <summary>The controller's whole parameter vector, which begins with the measurements.</summary>
    public ReadOnlySpan<double> Parameters => ParameterValues;

    /// <summary>The input that was applied.</summary>
    public ReadOnlySpan<double> Inputs => InputValues;

    /// <summary>The plan that the solver was given to start from; empty if there was none.</summary>
    public ReadOnlySpan<double> Guess => HasGuess ? GuessValues : [];

    /// <summary>The plan that this step's input is the start of, laid out as <see cref="Model.Plan"/>; empty for a fallback.</summary>
    public ReadOnlySpan<double> Plan => Result.IsFallback ? [] : PlanValues;

    internal Model Model { get; }

    internal bool HasGuess { get; set; }

    internal double[] ParameterValues { get; }

    internal double[] InputValues { get; }

    internal double[] GuessValues { get; }

    internal double[] PlanValues { get; }

    /// <summary>What the plant reports beyond the model's signals.</summary>
    internal double[] Extras { get; }

    internal int Bytes => 256 + sizeof(double) * (ParameterValues.Length + InputValues.Length + 2 * PlanValues.Length + Extras.Length);

    internal StepRecord Copy()
    {
        var copy = new StepRecord(Model, Extras.Length);
        CopyTo(copy);
        return copy;
    }

    internal void CopyTo(StepRecord other)
    {
        (other.Step, other.Release, other.Start, other.Finish, other.GcPause) = (Step, Release, Start, Finish, GcPause);
        (other.Timing, other.IsOutputLate, other.LateResult, other.Result, other.Outcome, other.HasGuess) = (Timing, IsOutputLate, LateResult, Result, Outcome, HasGuess);
        Parameters.CopyTo(other.ParameterValues);
        Inputs.CopyTo(other.InputValues);
        Guess.CopyTo(other.GuessValues);
        Plan.CopyTo(other.PlanValues);
        Extras.AsSpan().CopyTo(other.Extras);
    }
}
