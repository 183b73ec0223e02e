using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Loader;

namespace Control.Native;

/// <summary>The table of c/core.h, in its order. It is private to one build: the loader finds its core by the build's name.</summary>
internal unsafe struct Core()
{
    public readonly delegate* unmanaged<byte*, byte*, nint*, nuint, nint*, byte*, ErrorCode> Open = &ControllerCalls.Open;
    public readonly delegate* unmanaged<nint, ControllerInfo*, byte*, ErrorCode> Describe = &ControllerCalls.Describe;
    public readonly delegate* unmanaged<nint, nuint, SignalInfo*, byte*, ErrorCode> DescribeSignal = &ControllerCalls.DescribeSignal;
    public readonly delegate* unmanaged<nint, double*, nuint, double*, nuint, double*, nuint, ResultInfo*, byte*, ErrorCode> Step =
        &ControllerCalls.Step;
    public readonly delegate* unmanaged<nint, nuint, double*, nuint, byte*, ErrorCode> ReadPlan = &ControllerCalls.ReadPlan;
    public readonly delegate* unmanaged<nint, byte*, double*, nuint, byte*, ErrorCode> SetParameter = &ControllerCalls.SetParameter;
    public readonly delegate* unmanaged<nint, byte*, double*, nuint, byte*, ErrorCode> Get = &ControllerCalls.Get;
    public readonly delegate* unmanaged<nint, byte*, ErrorCode> Reset = &ControllerCalls.Reset;
    public readonly delegate* unmanaged<nint, byte*, ErrorCode> Close = &ControllerCalls.Close;
    public readonly delegate* unmanaged<byte*, byte*, byte*, nint*, byte*, ErrorCode> FmuOpen = &FmuCalls.Open;
    public readonly delegate* unmanaged<nint, uint*, nuint, double*, byte*, ErrorCode> FmuSetReal = &FmuCalls.SetReal;
    public readonly delegate* unmanaged<nint, uint*, nuint, double*, byte*, ErrorCode> FmuGetReal = &FmuCalls.GetReal;
    public readonly delegate* unmanaged<nint, uint*, nuint, int*, byte*, ErrorCode> FmuGetInteger = &FmuCalls.GetInteger;
    public readonly delegate* unmanaged<nint, double, double, int*, byte*, ErrorCode> FmuDoStep = &FmuCalls.DoStep;
    public readonly delegate* unmanaged<nint, byte*, ErrorCode> FmuReset = &FmuCalls.Reset;

    [UnmanagedCallersOnly(EntryPoint = "mpc_core_start")]
    public static ErrorCode Start(Core* table, byte* message)
    {
        try
        {
            if (RuntimeFeature.IsDynamicCodeSupported)
            {
                LoadEveryAssembly();
            }

            *table = new Core();
            return ErrorCode.Ok;
        }
        catch (Exception failure)
        {
            return CallException.Report(failure, message);
        }
    }

    /// <summary>What this thread has allocated so far, for the checks that a step allocates nothing.</summary>
    [UnmanagedCallersOnly(EntryPoint = "mpc_core_allocated_bytes")]
    public static long AllocatedBytes() => GC.GetAllocatedBytesForCurrentThread();

    /// <summary>An importer deletes the first FMU's folder while its runtime lives on, and serves the later ones.</summary>
    private static void LoadEveryAssembly()
    {
        foreach (string file in (AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES") as string ?? "").Split(Path.PathSeparator))
        {
            try
            {
                AssemblyLoadContext.Default.LoadFromAssemblyName(new(Path.GetFileNameWithoutExtension(file)));
            }
            catch (Exception error) when (error is BadImageFormatException or IOException)
            {
                // The folder has the runtime's native libraries too.
            }
        }
    }
}
