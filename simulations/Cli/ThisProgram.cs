using System.Runtime.InteropServices;

namespace Simulations;

/// <summary>How to start <c>mpc</c> again, however this process was started.</summary>
internal static class ThisProgram
{
    /// <summary>The runtime's host and the assembly or, for a self-contained build, the executable.</summary>
    public static string[] Command => File.Exists(Host) && typeof(Program).Assembly.Location is { Length: > 0 } assembly
        ? [Host, assembly]
        : [Environment.ProcessPath!];

    private static string Host => Path.GetFullPath(
        Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "..", "..", "..", OperatingSystem.IsWindows() ? "dotnet.exe" : "dotnet"));
}
