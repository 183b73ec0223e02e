namespace Control.Plants.Links;

/// <summary>
/// A link with no wire, to a plant that always reports the same values. A few steps on it warm the code up without sending anything.
/// </summary>
internal sealed class StandIn(double[] values) : ILink
{
    public string Address => "";

    public double? SequenceModulus => 0;

    public bool IsQueued => false;

    /// <summary>Gives each report twice, as a rig does that has not had its answer.</summary>
    public bool TryReceive(Report report, TimeSpan patience)
    {
        values.CopyTo(report.Values, 0);
        report.Values[0] = Math.Floor(values[0]++ / 2);
        return true;
    }

    public void Send(ReadOnlySpan<double> command, Report answered)
    {
    }

    public void Repeat(ReadOnlySpan<double> command, Report answered)
    {
    }

    public string? Explain(LinkEvent happened) => null;

    public void Dispose()
    {
    }
}
