namespace Control.Runtime.Modeling;

/// <summary>Computes an input that is safe without a plan. It must not allocate, block or throw.</summary>
/// <param name="parameters">The step's parameters, with the model's prediction in place of any value that is missing or not finite.</param>
/// <param name="inputs">
/// Arrives holding the default: discrete inputs as they are now, the others at their allowed value nearest zero.
/// </param>
public delegate void SafeLaw(ReadOnlySpan<double> parameters, Span<double> inputs);

/// <summary>
/// A built, immutable control problem, safe to share between threads. Its parameter vector is the measurements, then the previews
/// and parameters, then what the controller remembers; each group is in the order of declaration.
/// </summary>
public sealed class Model
{
    private string? fingerprint;

    internal Model(string name, int horizon, Formulation formulation, SignalLayout parameters, SignalLayout plan, SignalLayout inputs)
    {
        (Name, Horizon, Formulation) = (name, horizon, formulation);
        (Parameters, ParameterCount) = (parameters.Signals, parameters.Length);
        (Plan, PlanLength) = (plan.Signals, plan.Length);
        (Inputs, InputCount) = (inputs.Signals, inputs.Length);
        MeasurementCount = Parameters.Where(signal => signal.Role == SignalRole.Measurement).Sum(signal => signal.Length);
        PreviewCount = Parameters.Where(signal => signal.Role is SignalRole.Preview or SignalRole.Parameter).Sum(signal => signal.Length);
    }

    /// <summary>The name given to the builder.</summary>
    public string Name { get; }

    /// <summary>The number of steps in a plan; 1 for a problem without a horizon.</summary>
    public int Horizon { get; }

    /// <summary>The parts of the parameter vector.</summary>
    public IReadOnlyList<Signal> Parameters { get; }

    /// <summary>The parts of a plan: each input and helper variable over the whole horizon.</summary>
    public IReadOnlyList<Signal> Plan { get; }

    /// <summary>The parts of one step's input. A delayed mode appears as <c>name_next</c>, its value from the next step on.</summary>
    public IReadOnlyList<Signal> Inputs { get; }

    /// <summary>
    /// The parts of a plan that are helper variables. They are no commands, so they are not among the <see cref="Inputs"/>.
    /// </summary>
    public IReadOnlyList<Signal> Variables { get; internal init; } = [];

    /// <summary>What the builder did that its user should know, one or two sentences each.</summary>
    public IReadOnlyList<string> Notes { get; internal init; } = [];

    /// <summary>The length of the parameter vector.</summary>
    public int ParameterCount { get; }

    /// <summary>The number of measurements, with which the parameter vector begins.</summary>
    public int MeasurementCount { get; }

    /// <summary>The number of preview and parameter values, which follow the measurements.</summary>
    public int PreviewCount { get; }

    /// <summary>The length of a plan.</summary>
    public int PlanLength { get; }

    /// <summary>The length of one step's input.</summary>
    public int InputCount { get; }

    /// <summary>A hash of the mathematics and the vector layouts. It ties a policy to its model.</summary>
    public string Fingerprint => fingerprint ??= ModelFingerprint.Of(this);

    internal Formulation Formulation { get; }

    internal SafeLaw? SafeLaw { get; init; }

    /// <summary>One entry for each element of the input vector.</summary>
    internal InputSlot[] InputSlots { get; init; } = [];

    /// <summary>One entry for each decision of a step: the inputs, and then the helpers.</summary>
    internal InputSlot[] Slots { get => field ?? InputSlots; init; }

    /// <summary>The helpers that were generated for regions, as variables of step 0.</summary>
    internal int[] RegionHelpers { get; init; } = [];

    /// <summary>What a run records beyond the model's vectors: the elements of the helper variables, and the outputs.</summary>
    internal Output[] Outputs { get; init; } = [];

    /// <summary>The number of steps of a plan whose discrete inputs are not relaxed.</summary>
    internal int FirmSteps { get; init; } = int.MaxValue;

    internal SymbolIndex Index { get; init; } = new(1);

    /// <summary>For each measurement, the variable that holds its value one step later; empty without a horizon.</summary>
    internal int[] NextMeasurements { get; init; } = [];

    /// <summary>The parameter signal of this name.</summary>
    public Signal Parameter(string name) =>
        Parameters.FirstOrDefault(signal => signal.Name == name) ?? throw new InputException($"Model '{Name}' has no parameter '{name}'.");

    /// <summary>Copies out the input that a plan applies at a step. Past the horizon it is the last one.</summary>
    public void ReadInputs(ReadOnlySpan<double> plan, int step, Span<double> inputs)
    {
        for (int i = 0; i < InputSlots.Length; i++)
        {
            InputSlot slot = InputSlots[i];
            inputs[i] = plan[slot.PlanOffset + slot.PlanStride * Math.Min(step + (slot.IsDelayed ? 1 : 0), Horizon - 1)];
        }
    }

    /// <summary>Moves a plan one step earlier, repeating its last step.</summary>
    internal void Shift(Span<double> plan)
    {
        foreach (InputSlot slot in Slots)
        {
            for (int step = 1, at = slot.PlanOffset; step < Horizon; step++, at += slot.PlanStride)
            {
                plan[at] = plan[at + slot.PlanStride];
            }
        }
    }
}

/// <summary>Where one element of the input vector is found in a plan and in the parameters.</summary>
/// <param name="Signal">The input signal that it belongs to.</param>
/// <param name="PlanOffset">Its index in a plan at step 0.</param>
/// <param name="PlanStride">The distance in a plan from one step to the next.</param>
/// <param name="IsDelayed">Whether it is a mode that is commanded one step ahead.</param>
/// <param name="Current">The parameter with a delayed mode's measured value, or −1.</param>
/// <param name="Previous">The parameter with its value one step ago, or −1.</param>
/// <param name="Rule">Its switch limit and dwell times, if it has any.</param>
internal sealed record InputSlot(
    Signal Signal, int PlanOffset, int PlanStride, bool IsDelayed = false, int Current = -1, int Previous = -1, SwitchRule? Rule = null)
{
    /// <summary>
    /// How many of its values are remembered. They end at <see cref="Previous"/>, and are <see cref="PlanStride"/> apart.
    /// </summary>
    public int Remembered { get; init; } = 1;
}
