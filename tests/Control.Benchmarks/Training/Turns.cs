using System.Diagnostics;

namespace Control.Benchmarks.Training;

internal static class Turns
{
    /// <summary>
    /// The median seconds of each side. They take turns, after one untimed turn, so that a drift in the machine's speed falls on all alike.
    /// </summary>
    public static double[] MedianSeconds(int turns, params Action[] sides)
    {
        static double Time(Action side)
        {
            long started = Stopwatch.GetTimestamp();
            side();
            return Stopwatch.GetElapsedTime(started).TotalSeconds;
        }

        double[][] seconds = [.. Enumerable.Range(0, turns + 1).Select(_ => Array.ConvertAll(sides, Time))];
        return [.. sides.Select((_, side) => seconds.Skip(1).Select(turn => turn[side]).Order().ElementAt(turns / 2))];
    }
}
