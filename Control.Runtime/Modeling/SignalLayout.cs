namespace Control.Runtime.Modeling;

/// <summary>Places signals one after another in a vector.</summary>
internal sealed class SignalLayout
{
    public List<Signal> Signals { get; } = [];

    public int Length { get; private set; }

    public int Add(Declaration declared, SignalRole role, int[] shape, string? name = null) =>
        Add(new Signal(name ?? declared.Name, role, Length, shape, declared.Min, declared.Max, declared.IsInteger, declared.Values)
        {
            Default = declared.Default,
        });

    /// <summary>Adds a signal that may take any value within a range.</summary>
    public int AddContinuous(string name, SignalRole role, int[] shape, double min, double max) =>
        Add(new Signal(name, role, Length, shape, min, max));

    public int AddHistory(Switching switching) =>
        Add(new Signal(switching.HistoryName, SignalRole.History, Length, [switching.HistoryLength], 0, 1, isInteger: true));

    /// <summary>Adds a signal whose offset is <see cref="Length"/>.</summary>
    public int Add(Signal signal)
    {
        Signals.Add(signal);
        Length += signal.Length;
        return signal.Offset;
    }
}
