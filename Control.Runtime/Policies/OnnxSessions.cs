using System.Runtime.InteropServices;
using Microsoft.ML.OnnxRuntime;

namespace Control.Runtime.Policies;

/// <summary>The one way into ONNX Runtime, so that its telemetry is off before any of it is loaded.</summary>
internal static partial class OnnxSessions
{
    private const string TelemetrySwitch = "ORT_DISABLE_TELEMETRY";

    private static readonly Lazy<OrtEnv> Started = new(Start);

    /// <summary>Options for a session without threads of its own.</summary>
    /// <exception cref="InputException">ONNX Runtime or CUDA is missing.</exception>
    public static SessionOptions Options(bool cuda)
    {
        _ = Started.Value;
        var options = new SessionOptions
        {
            IntraOpNumThreads = 1,
            InterOpNumThreads = 1,
            LogSeverityLevel = OrtLoggingLevel.ORT_LOGGING_LEVEL_FATAL,
        };
        try
        {
            // The list of providers names CUDA even where it cannot start, so the only test is to ask for it.
            if (cuda)
            {
                options.AppendExecutionProvider_CUDA();
            }

            return options;
        }
        catch (Exception error) when (error is OnnxRuntimeException or EntryPointNotFoundException)
        {
            options.Dispose();
            string reason = error is EntryPointNotFoundException ? "this build has ONNX Runtime for the CPU only." : Reason(error);
            throw new InputException(
                $"CUDA is not available: {reason} It needs Microsoft.ML.OnnxRuntime.Gpu (build mpc with -p:OnnxGpu=true), an NVIDIA GPU, "
                + "CUDA and cuDNN. Without them use simd or onnx inference.",
                error);
        }
    }

    public static string Reason(Exception error) => error.Message.ReplaceLineEndings(" ").TrimEnd(' ', '.') + ".";

    private static OrtEnv Start()
    {
        // On Unix, .NET keeps its own copy of the environment, which native code does not see.
        Environment.SetEnvironmentVariable(TelemetrySwitch, "1");
        if (!OperatingSystem.IsWindows() && SetEnv(TelemetrySwitch, "1", 1) != 0)
        {
            throw new InputException("ONNX Runtime was not started, because its telemetry could not be switched off.");
        }

        try
        {
            OrtEnv environment = OrtEnv.Instance();
            environment.DisableTelemetryEvents();
            environment.EnvLogLevel = OrtLoggingLevel.ORT_LOGGING_LEVEL_FATAL;
            return environment;
        }
        catch (Exception error) when (error is TypeInitializationException or DllNotFoundException)
        {
            throw new InputException(
                "ONNX Runtime's native library did not load. "
                + "The application must refer to the package Microsoft.ML.OnnxRuntime, on a platform that it supports.",
                error);
        }
    }

    [LibraryImport("libc", EntryPoint = "setenv", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int SetEnv(string name, string value, int overwrite);
}
