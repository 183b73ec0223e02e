using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace Control.Plants.Fmi;

/// <summary>One instance's messages. They wait until its call has returned: those of a failed call belong in the error.</summary>
/// <param name="archive">Gives the names of the variables that a message refers to.</param>
/// <param name="tell">Is given each message.</param>
internal sealed partial class FmuLog(FmuArchive archive, Action<string> tell)
{
    private const int MostWaiting = 1000;
    private const int MostInError = 5;

    private static readonly string[] Statuses = ["", "warning: ", "discard: ", "error: ", "fatal: "];

    private readonly Queue<string> waiting = [];

    /// <summary>The logger of fmi2CallbackFunctions. Its environment is a GCHandle of the log.</summary>
    public static unsafe nint Callback => (nint)(delegate* unmanaged<
        nint, nint, int, nint, nint,
        nint, nint, nint, nint, nint, nint, nint, nint,
        double, double, double, double, double, double, double, double,
        void>)&Receive;

    public void Flush()
    {
        while (Next() is { } message)
        {
            tell(message);
        }
    }

    /// <summary>The last messages, to follow the sentence of an error.</summary>
    public string Take()
    {
        lock (waiting)
        {
            string last = string.Join("; ", waiting.Distinct().TakeLast(MostInError));
            waiting.Clear();
            return last.Length == 0 ? "" : $" It says: {last}";
        }
    }

    /// <summary>
    /// The logger takes variable arguments, which C# cannot. On Linux, and on macOS for x64, they arrive as fixed ones would: integers
    /// and reals each in their own registers. On Windows all are words on the stack. Those that were not passed hold junk, unread.
    /// </summary>
    [UnmanagedCallersOnly]
    private static void Receive(
        nint environment, nint instance, int status, nint category, nint format,
        nint w0, nint w1, nint w2, nint w3, nint w4, nint w5, nint w6, nint w7,
        double r0, double r1, double r2, double r3, double r4, double r5, double r6, double r7)
    {
        if (environment == 0 || GCHandle.FromIntPtr(environment).Target is not FmuLog log)
        {
            return;
        }

        bool isUnknownConvention = OperatingSystem.IsMacOS() && RuntimeInformation.ProcessArchitecture == Architecture.Arm64;
        string text = Printf.Format(
            Marshal.PtrToStringUTF8(format) ?? "",
            new Queue<nint>(isUnknownConvention ? [] : [w0, w1, w2, w3, w4, w5, w6, w7]),
            isUnknownConvention || OperatingSystem.IsWindows() ? null : new Queue<double>([r0, r1, r2, r3, r4, r5, r6, r7]));
        log.Add(Statuses.ElementAtOrDefault(status) + text.ReplaceLineEndings(" ").Trim());
    }

    [GeneratedRegex("##|#[ribs][0-9]{1,10}#")]
    private static partial Regex Reference();

    private void Add(string message)
    {
        string named = Reference().Replace(message, NameOf);
        lock (waiting)
        {
            waiting.Enqueue(named);
            if (waiting.Count > MostWaiting)
            {
                waiting.Dequeue();
            }
        }
    }

    private string? Next()
    {
        lock (waiting)
        {
            return waiting.TryDequeue(out string? message) ? message : null;
        }
    }

    /// <summary>The standard writes a variable as #r12#, by the first letter of its type and its value reference.</summary>
    private string NameOf(Match match)
    {
        static string Written(FmuVariable variable) =>
            $"#{(variable.Type == "Enumeration" ? 'i' : char.ToLowerInvariant(variable.Type[0]))}{variable.Reference}#";

        return match.Value == "##"
            ? "#"
            : archive.Description.Variables.Values.FirstOrDefault(variable => Written(variable) == match.Value)?.Name ?? match.Value;
    }
}
