using Control.Plants.Fmi;
using Control.Runtime;

namespace Control.Plants.Described;

/// <summary>An FMU as the true plant of one run.</summary>
internal sealed class FmuTruth : ITruth
{
    /// <summary>The relative rounding in a length of time that is made of shares of a period.</summary>
    private const double Rounding = 1e-9;

    private readonly FmuSettings settings;
    private readonly Action<string> tell;
    private readonly FmuInstance instance;
    private readonly FmuStepper stepper;
    private readonly double[] present, read;
    private double firstSize;
    private long periods;

    /// <param name="settings">The truth section.</param>
    /// <param name="values">What to set before the start.</param>
    /// <param name="log">Is given the FMU's messages.</param>
    public FmuTruth(FmuSettings settings, IReadOnlyList<(FmuVariable Variable, object Value)> values, TextWriter log)
    {
        this.settings = settings;
        tell = message => settings.Tell(message, log);
        Takes = [.. settings.Wiring.Takes.Select(wire => wire.Name)];
        Gives = [.. settings.Wiring.Gives.Select(wire => wire.Name)];
        present = new double[Gives.Count];
        read = new double[Gives.Count];
        instance = new FmuInstance(settings.Archive, settings.IsLoggingOn, tell);
        stepper = new FmuStepper(instance, settings.Archive.Description);
        try
        {
            instance.Initialize(values);
            ReadPresent(0);
        }
        catch (InputException)
        {
            instance.Dispose();
            throw;
        }
    }

    public IReadOnlyList<string> Takes { get; }

    public IReadOnlyList<string> Gives { get; }

    public bool HasEnded { get; private set; }

    /// <summary>Whether a failure only ends the run. A training episode starts anywhere, and may leave what the FMU was made for.</summary>
    private bool EndsOnFailure { get; init; }

    /// <summary>Starts from the drawn states if the FMU takes them, and otherwise as the run does.</summary>
    public static FmuTruth ForEpisode(FmuSettings settings, Func<string, double> start, TextWriter log)
    {
        try
        {
            return new FmuTruth(settings, settings.ValuesFrom(start), log) { EndsOnFailure = true };
        }
        catch (InputException)
        {
            return new FmuTruth(settings, settings.Values, log) { EndsOnFailure = true };
        }
    }

    public void Read(Span<double> given) => present.CopyTo(given);

    public void Push(int given, double value) => throw new InputException(
        $"noise.process cannot move '{Gives[given]}': an FMU's state cannot be set while it runs. Give the FMU a noisy input.");

    public void Advance(ReadOnlySpan<double> taken, double from, double to)
    {
        try
        {
            for (int i = 0; i < taken.Length && !HasEnded; i++)
            {
                Wire wire = settings.Wiring.Takes[i];
                instance.Set(wire.Variable, wire.ToFmu(taken[i]));
            }

            Step((periods + from) * settings.Period, (to - from) * settings.Period);
        }
        catch (InputException failure) when (EndsOnFailure)
        {
            tell($"a training episode ended early: {failure.Message.Replace($"{settings.Archive.Path}: ", "", StringComparison.Ordinal)}");
            HasEnded = true;
        }

        periods += to == 1 ? 1 : 0;
    }

    public void Dispose()
    {
        instance.Dispose();
        instance.FlushLog();
    }

    private void Step(double start, double length)
    {
        if (HasEnded)
        {
            return;
        }

        int count = (int)Math.Ceiling(length / settings.Step * (1 - Rounding));
        double size = length / count;
        if (!settings.Archive.Description.HasVariableStep)
        {
            firstSize = firstSize == 0 ? size : firstSize;
            size = Math.Abs(size - firstSize) <= Rounding * size
                ? firstSize
                : throw instance.Failure("its steps must all be alike. Set truth.step to a time that divides the period and every delay.");
        }

        for (int i = 0; i < count && !HasEnded; i++)
        {
            HasEnded = !stepper.Step(start + i * size, size);
        }

        ReadPresent(start + length);
        if (HasEnded)
        {
            tell($"it ended the simulation in the step from {start:G9} s.");
        }
    }

    private void ReadPresent(double time)
    {
        for (int i = 0; i < read.Length; i++)
        {
            Wire wire = settings.Wiring.Gives[i];
            read[i] = wire.FromFmu(instance.Get(wire.Variable));
            if (!double.IsFinite(read[i]))
            {
                throw instance.Failure($"'{wire.Variable.Name}' is {read[i]} at {time:G9} s.");
            }
        }

        read.CopyTo(present, 0);
    }
}
