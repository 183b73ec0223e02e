namespace Control.Plants.Links;

/// <summary>
/// One message from a rig. Its counts run from the start of the run, so a reader that skips reports still learns what happened.
/// </summary>
internal sealed class Report(int length)
{
    /// <summary>The size of an IPv6 socket address.</summary>
    public const int SenderBytes = 28;

    public double[] Values { get; } = new double[length];

    /// <summary>Its sender's socket address; zeros on a link that has only one sender.</summary>
    public byte[] Sender { get; } = new byte[SenderBytes];

    /// <summary>The fresh reports so far, this one included.</summary>
    public long Serial { get; set; }

    /// <summary>The rig's steps so far, those whose reports were lost included.</summary>
    public long Step { get; set; }

    /// <summary>The rig's restarts so far.</summary>
    public long Restarts { get; set; }
}
