using System.Runtime.InteropServices;

namespace Simulations;

/// <summary>How to start <c>mpc</c> again, however this process was started.</summary>
internal static class ThisProgram
{
    /// <summary>The runtime's host and the assembly or, for a self-contained build, the executable.</summary>
    public static string[] Command =>
        Path.GetFullPath(Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "..", "..", "..", OperatingSystem.IsWindows() ? "dotnet.exe" : "dotnet")) is var host
        && File.Exists(host) && typeof(Program).Assembly.Location is { Length: > 0 } assembly
            ? [host, assembly]
            : [Environment.ProcessPath!];
}
