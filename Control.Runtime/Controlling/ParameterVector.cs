using System.Numerics.Tensors;
using Control.Runtime.Modeling;

namespace Control.Runtime.Loop;

/// <summary>
/// A model's parameter vector as it moves from step to step. It is always finite: a missing measurement is predicted by the model, and
/// a missing preview is the last one moved on by a step.
/// </summary>
internal sealed class ParameterVector
{
    /// <summary>How far a measured mode may be from 0 or 1, as after scaling on a wire.</summary>
    private const double ModeTolerance = 0.01;

    private readonly Model model;
    private readonly StepModel stepModel;
    private readonly Signal[] supplied;
    private readonly Signal[] tunable;
    private readonly bool[] isMode;
    private readonly double[] initial;
    private readonly double[] values;
    private readonly double[] measured;
    private readonly bool remembersHelpers;

    /// <summary>The last step's decisions. The helpers among them are kept only if the model looks back at one.</summary>
    private readonly double[] applied;
    private bool hasStepped;

    public ParameterVector(Model model, StepModel stepModel)
    {
        this.model = model;
        this.stepModel = stepModel;
        remembersHelpers = model.Slots.Skip(model.InputCount).Any(slot => slot.Previous >= 0);
        supplied = [.. model.Parameters.Where(signal => signal.Role is SignalRole.Preview or SignalRole.Parameter)];
        tunable = [.. supplied.Where(signal => signal.Default is not null)];
        isMode =
        [
            .. model.Parameters.Where(signal => signal.Role == SignalRole.Measurement)
                .SelectMany(signal => Enumerable.Repeat(signal.IsInteger, signal.Length)),
        ];
        initial = [.. model.Parameters.SelectMany(signal => Enumerable.Repeat(InitialValue(signal), signal.Length))];
        values = new double[model.ParameterCount];
        measured = new double[model.MeasurementCount];
        applied = new double[model.Slots.Length];
        Reset([]);
    }

    public ReadOnlySpan<double> Values => values;

    /// <summary>The last input, or before the first step what the parameters say of it.</summary>
    public ReadOnlySpan<double> Applied => applied.AsSpan(0, model.InputCount);

    public bool HasStepped => hasStepped;

    public int RememberedCount => model.ParameterCount - model.MeasurementCount - model.PreviewCount;

    public void Reset(ReadOnlySpan<double> remembered)
    {
        initial.CopyTo(values, 0);
        remembered.CopyTo(values.AsSpan(values.Length - RememberedCount));
        for (int i = 0; i < applied.Length; i++)
        {
            InputSlot slot = model.Slots[i];
            applied[i] = slot.Previous >= 0 ? values[slot.Previous] : InputDomain.Nearest(slot.Signal, 0);
        }

        hasStepped = false;
    }

    public void CopyFrom(ParameterVector other)
    {
        other.values.CopyTo(values, 0);
        other.applied.CopyTo(applied, 0);
        hasStepped = other.hasStepped;
    }

    /// <summary>Ends a step with the input that really went out.</summary>
    public void Apply(ReadOnlySpan<double> inputs)
    {
        (remembersHelpers ? stepModel.Settle(values, inputs) : inputs).CopyTo(applied);
        hasStepped = true;
    }

    /// <summary>Starts a step. Returns false if any value had to be filled in; a vector of the wrong length counts as missing.</summary>
    public bool Advance(ReadOnlySpan<double> measurements, ReadOnlySpan<double> previews)
    {
        bool complete = Measure(measurements);
        if (hasStepped)
        {
            Remember();
        }

        measured.CopyTo(values, 0);
        complete &= Supply(previews);

        // Convexity and derived bounds rest on a tunable parameter's range.
        foreach (Signal signal in tunable)
        {
            values[signal.Offset] = Math.Clamp(values[signal.Offset], signal.Min, signal.Max);
        }

        return complete;
    }

    private static double InitialValue(Signal signal) =>
        signal.Role == SignalRole.Measurement && !signal.IsInteger && double.IsFinite(signal.Max - signal.Min)
            ? (signal.Min + signal.Max) / 2
            : signal.Default ?? InputDomain.Nearest(signal, 0);

    private bool IsUsable(int index, double value) =>
        isMode[index] ? Math.Abs(value) <= ModeTolerance || Math.Abs(value - 1) <= ModeTolerance : double.IsFinite(value);

    private bool Measure(ReadOnlySpan<double> measurements)
    {
        bool hasLength = measurements.Length == measured.Length, complete = hasLength;
        for (int i = 0; complete && i < measured.Length; i++)
        {
            complete = IsUsable(i, measurements[i]);
        }

        if (!complete)
        {
            values.AsSpan(0, measured.Length).CopyTo(measured);
            if (hasStepped)
            {
                stepModel.Check(values, Applied, measured);
            }
        }

        for (int i = 0; i < measured.Length; i++)
        {
            double value =
                hasLength && IsUsable(i, measurements[i]) ? measurements[i] : double.IsFinite(measured[i]) ? measured[i] : values[i];
            measured[i] = isMode[i] ? (value > 0.5 ? 1 : 0) : value;
        }

        return complete;
    }

    /// <summary>A delayed mode has switched when its measurement says so, whatever was commanded; any other when the input did.</summary>
    private void Remember()
    {
        for (int i = 0; i < applied.Length; i++)
        {
            InputSlot slot = model.Slots[i];
            if (slot.Rule is { } rule)
            {
                Span<double> history = values.AsSpan(rule.History, rule.Switching.HistoryLength);
                history[1..].CopyTo(history);
                history[^1] = (slot.IsDelayed ? measured[slot.Current] : applied[i]) > 0.5 != values[rule.Current] > 0.5 ? 1 : 0;
            }

            for (int ago = slot.Remembered - 1; ago > 0; ago--)
            {
                values[slot.Previous - ago * slot.PlanStride] = values[slot.Previous - (ago - 1) * slot.PlanStride];
            }

            if (slot.Previous >= 0)
            {
                values[slot.Previous] = slot.IsDelayed ? values[slot.Current] : applied[i];
            }
        }
    }

    private bool Supply(ReadOnlySpan<double> previews)
    {
        bool hasLength = previews.Length == model.PreviewCount;
        if (hasLength && (previews.IsEmpty || TensorPrimitives.IsFiniteAll(previews)))
        {
            previews.CopyTo(values.AsSpan(measured.Length));
            return true;
        }

        foreach (Signal signal in supplied)
        {
            int shift = hasStepped && signal.Role == SignalRole.Preview ? 1 : 0, last = signal.Offset + signal.Length - 1;
            for (int at = signal.Offset; at <= last; at++)
            {
                values[at] = hasLength && double.IsFinite(previews[at - measured.Length])
                    ? previews[at - measured.Length]
                    : values[Math.Min(at + shift, last)];
            }
        }

        return false;
    }
}
