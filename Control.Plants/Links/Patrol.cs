namespace Control.Plants.Links;

/// <summary>Looks at some things a few times a second, away from the control thread and never twice at once.</summary>
internal sealed class Patrol : IDisposable
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(200);

    private readonly ManualResetEvent isOver = new(initialState: false);
    private readonly Thread thread;

    public Patrol(params Action[] looks)
    {
        thread = new Thread(() =>
        {
            while (!isOver.WaitOne(Interval))
            {
                Array.ForEach(looks, Look);
            }
        })
        { Name = "mpc patrol", IsBackground = true };
        thread.Start();
    }

    /// <summary>Looks once. A log that cannot be written, as when the terminal has hung up, must not end the run.</summary>
    public static void Look(Action look)
    {
        try
        {
            look();
        }
        catch (IOException)
        {
            // The summary has the counts.
        }
    }

    public void Dispose()
    {
        isOver.Set();
        thread.Join();
        isOver.Dispose();
    }
}
