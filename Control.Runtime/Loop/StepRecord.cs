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

/// <summary>The part of a <see cref="StepRecord"/> that has the same size for every model.</summary>
internal struct StepFacts
{
    public long Step;
    public TimeSpan Release;
    public TimeSpan Start;
    public TimeSpan Finish;
    public TimeSpan GcPause;
    public StepTiming Timing;
    public bool IsOutputLate;
    public LateResult LateResult;
    public StepResult Result;
    public StepOutcome Outcome;
    public bool HasGuess;
}

/// <summary>Everything about one step of a closed loop. Times count from the start of the run.</summary>
public sealed class StepRecord
{
    private StepFacts facts;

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
    public long Step { get => facts.Step; internal set => facts.Step = value; }

    /// <summary>When the step was due to start.</summary>
    public TimeSpan Release { get => facts.Release; internal set => facts.Release = value; }

    /// <summary>When it started.</summary>
    public TimeSpan Start { get => facts.Start; internal set => facts.Start = value; }

    /// <summary>When its input had gone out.</summary>
    public TimeSpan Finish { get => facts.Finish; internal set => facts.Finish = value; }

    /// <summary>How long the garbage collector paused the process since the step before.</summary>
    public TimeSpan GcPause { get => facts.GcPause; internal set => facts.GcPause = value; }

    /// <summary>Whether the solver was in time.</summary>
    public StepTiming Timing { get => facts.Timing; internal set => facts.Timing = value; }

    /// <summary>Whether no input at all went out by the deadline.</summary>
    public bool IsOutputLate { get => facts.IsOutputLate; internal set => facts.IsOutputLate = value; }

    /// <summary>Whether the deadline passed without this step's own answer having gone out.</summary>
    public bool IsMiss => Timing != StepTiming.OnTime || IsOutputLate;

    /// <summary>What became of an earlier solve that had overrun, and ended before this step.</summary>
    public LateResult LateResult { get => facts.LateResult; internal set => facts.LateResult = value; }

    /// <summary>The status, the source and the time by phase.</summary>
    public StepResult Result { get => facts.Result; internal set => facts.Result = value; }

    /// <summary>What the input did to the plant.</summary>
    public StepOutcome Outcome { get => facts.Outcome; internal set => facts.Outcome = value; }

    /// <summary>The controller's whole parameter vector, which begins with the measurements.</summary>
    public ReadOnlySpan<double> Parameters => ParameterValues;

    /// <summary>The input that was applied.</summary>
    public ReadOnlySpan<double> Inputs => InputValues;

    /// <summary>The plan that the solver was given to start from; empty if there was none.</summary>
    public ReadOnlySpan<double> Guess => HasGuess ? GuessValues : [];

    /// <summary>The plan that this step's input is the start of, laid out as <see cref="Model.Plan"/>; empty for a fallback.</summary>
    public ReadOnlySpan<double> Plan => Result.IsFallback ? [] : PlanValues;

    internal Model Model { get; }

    internal bool HasGuess { get => facts.HasGuess; set => facts.HasGuess = value; }

    internal double[] ParameterValues { get; }

    internal double[] InputValues { get; }

    internal double[] GuessValues { get; }

    internal double[] PlanValues { get; }

    /// <summary>What the plant reports beyond the model's signals.</summary>
    internal double[] Extras { get; }

    /// <summary>The length of all its vectors together.</summary>
    internal int ValueCount => ParameterValues.Length + InputValues.Length + GuessValues.Length + PlanValues.Length + Extras.Length;

    internal StepRecord Copy()
    {
        var copy = new StepRecord(Model, Extras.Length) { facts = facts };
        Parameters.CopyTo(copy.ParameterValues);
        Inputs.CopyTo(copy.InputValues);
        Guess.CopyTo(copy.GuessValues);
        Plan.CopyTo(copy.PlanValues);
        Extras.AsSpan().CopyTo(copy.Extras);
        return copy;
    }

    /// <summary>Writes its vectors one after another, and returns the rest of it.</summary>
    internal StepFacts Pack(Span<double> values)
    {
        foreach (double[] vector in (ReadOnlySpan<double[]>)[ParameterValues, InputValues, GuessValues, PlanValues, Extras])
        {
            vector.CopyTo(values);
            values = values[vector.Length..];
        }

        return facts;
    }

    /// <summary>Becomes the record that <see cref="Pack"/> wrote.</summary>
    internal void Unpack(in StepFacts packed, ReadOnlySpan<double> values)
    {
        facts = packed;
        foreach (double[] vector in (ReadOnlySpan<double[]>)[ParameterValues, InputValues, GuessValues, PlanValues, Extras])
        {
            values[..vector.Length].CopyTo(vector);
            values = values[vector.Length..];
        }
    }
}
