using System.Collections.Concurrent;

namespace Control.Native;

/// <summary>The open controllers. A handle is a number that is never reused, so a stale or made-up one is an error and no crash.</summary>
internal static class Handles
{
    private static readonly ConcurrentDictionary<nint, Entry> Open = new();
    private static long issued;

    public static nint Add(object target)
    {
        nint handle = (nint)Interlocked.Increment(ref issued);
        Open[handle] = new Entry(target);
        return handle;
    }

    /// <summary>Has the target to itself until the lease is disposed. Never waits, and allocates nothing.</summary>
    public static Lease Take<T>(nint handle, out T target)
        where T : class
    {
        if (!Open.TryGetValue(handle, out Entry? entry) || entry.Target is not T found)
        {
            throw new CallException(ErrorCode.Argument, handle == 0 ? "controller is a null pointer." : "The controller is not open.");
        }

        target = found;
        return entry.TryEnter() ? new Lease(entry) : throw new CallException(ErrorCode.Busy, "Another thread is using the controller.");
    }

    public static void Close(nint handle)
    {
        Remove(handle);

        // Steps make no garbage, so nothing else would prompt a collection. One now pauses no controller.
        if (Open.IsEmpty)
        {
            GC.Collect();
        }
    }

    /// <summary>The lease is never returned, so a thread that found the entry just before is refused too.</summary>
    private static void Remove(nint handle)
    {
        _ = Take(handle, out object _);
        Open.TryRemove(handle, out _);
    }

    internal readonly ref struct Lease(Entry entry)
    {
        public void Dispose() => entry.Leave();
    }

    internal sealed class Entry(object target)
    {
        private bool isBusy;

        public object Target => target;

        public bool TryEnter() => !Interlocked.Exchange(ref isBusy, true);

        public void Leave() => Volatile.Write(ref isBusy, false);
    }
}
