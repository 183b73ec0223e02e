namespace Control.Runtime.Loop;

/// <summary>Someone who is told of each step, and then of the end, never of two things at once. One that throws is told no more.</summary>
/// <param name="next">Takes a record, which is valid only during the call.</param>
/// <param name="end">Is told that the run is over, with the plant's exception or the reason why it was left behind.</param>
internal sealed class Subscriber(Action<StepRecord> next, Action<Exception?>? end) : IDisposable
{
    private readonly Lock ending = new();
    private volatile bool isListening = true;
    private volatile TimeoutException? leftBehind;
    private Exception? thrown;
    private bool hasEnded;

    public bool IsActive => isListening && leftBehind is null;

    public Exception? Failure => leftBehind ?? thrown;

    public void Tell(StepRecord record)
    {
        try
        {
            if (IsActive)
            {
                next(record);
            }
        }
        catch (Exception failure)
        {
            thrown = failure;
            isListening = false;
        }
    }

    public void End(Exception? plantFailure)
    {
        lock (ending)
        {
            hasEnded = true;
        }

        try
        {
            if (isListening)
            {
                end?.Invoke(plantFailure ?? leftBehind);
            }
        }
        catch (Exception failure)
        {
            thrown = failure == plantFailure ? null : failure;
        }
    }

    /// <summary>Tells it of no more steps, so that its end is an error. Returns false if it has reached its end after all.</summary>
    public bool TryGiveUp()
    {
        lock (ending)
        {
            leftBehind = hasEnded ? null : new TimeoutException("A subscriber stopped taking steps, and was left behind.");
            return !hasEnded;
        }
    }

    public void Dispose() => isListening = false;
}
