using Control.Runtime.Solving;

namespace Control.Runtime.Loop;

/// <summary>How a step's faults and timings are spelled in traces, summaries and metrics.</summary>
internal static class StepNames
{
    private static readonly string[] Faults = ["", "bad-measurement", "solver-threw", "plan-rejected", "stopped"];
    private static readonly string[] Timings = ["on-time", "solver-late", "skipped", "lost"];
    private static readonly string[] LateResults = ["", "dropped", "adopted"];
    private static readonly string[] Reasons = ["", "budget", "input", "rounding"];

    public static string Name(this NoPlanReason reason) => Reasons[(int)reason];

    public static string Name(this StepFault fault) => Faults[(int)fault];

    public static string Name(this StepTiming timing) => Timings[(int)timing];

    public static string Name(this LateResult result) => LateResults[(int)result];
}
