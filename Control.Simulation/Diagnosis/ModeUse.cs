namespace Control.Simulation.Diagnosis;

/// <summary>How often an on/off signal started, and for how long it ran.</summary>
/// <param name="name">Its name in the trace.</param>
/// <param name="isMeasured">Whether its first value is how the run found it. Otherwise it was off before the run.</param>
internal sealed class ModeUse(string name, bool isMeasured)
{
    private bool? wasOn;

    public string Name => name;

    public long Starts { get; private set; }

    /// <summary>The starts, and one more if it was found running.</summary>
    public long Runs { get; private set; }

    public long StepsOn { get; private set; }

    public void Add(double value)
    {
        bool isOn = value > 0.5;
        Starts += isOn && !(wasOn ?? isMeasured) ? 1 : 0;
        Runs += isOn && wasOn != true ? 1 : 0;
        StepsOn += isOn ? 1 : 0;
        wasOn = isOn;
    }
}
