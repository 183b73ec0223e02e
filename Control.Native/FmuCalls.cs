using System.Runtime.InteropServices;

namespace Control.Native;

/// <summary>The functions behind c/fmu.c. None lets an exception out.</summary>
internal static unsafe class FmuCalls
{
    [UnmanagedCallersOnly]
    public static ErrorCode Open(byte* resources, byte* binaries, byte* guid, nint* handle, byte* message)
    {
        try
        {
            string folder = ResourceFolder.Find(Marshal.PtrToStringUTF8((nint)resources), Arguments.Text(binaries, "binaries"));
            *handle = Handles.Add(new ControllerFmu(folder, Arguments.Text(guid, "fmuGUID")));
            return ErrorCode.Ok;
        }
        catch (Exception failure)
        {
            return CallException.Report(failure, message);
        }
    }

    [UnmanagedCallersOnly]
    public static ErrorCode SetReal(nint handle, uint* references, nuint count, double* values, byte* message)
    {
        try
        {
            using Handles.Lease lease = Handles.Take(handle, out ControllerFmu fmu);
            Span<uint> wanted = Arguments.Array(references, count, "vr");
            Span<double> given = Arguments.Array(values, count, "value");
            for (int i = 0; i < wanted.Length; i++)
            {
                fmu.SetReal(wanted[i], given[i]);
            }

            return ErrorCode.Ok;
        }
        catch (Exception failure)
        {
            return CallException.Report(failure, message);
        }
    }

    [UnmanagedCallersOnly]
    public static ErrorCode GetReal(nint handle, uint* references, nuint count, double* values, byte* message)
    {
        try
        {
            using Handles.Lease lease = Handles.Take(handle, out ControllerFmu fmu);
            Span<uint> wanted = Arguments.Array(references, count, "vr");
            Span<double> found = Arguments.Array(values, count, "value");
            for (int i = 0; i < wanted.Length; i++)
            {
                found[i] = fmu.GetReal(wanted[i]);
            }

            return ErrorCode.Ok;
        }
        catch (Exception failure)
        {
            return CallException.Report(failure, message);
        }
    }

    [UnmanagedCallersOnly]
    public static ErrorCode GetInteger(nint handle, uint* references, nuint count, int* values, byte* message)
    {
        try
        {
            using Handles.Lease lease = Handles.Take(handle, out ControllerFmu fmu);
            Span<uint> wanted = Arguments.Array(references, count, "vr");
            Span<int> found = Arguments.Array(values, count, "value");
            for (int i = 0; i < wanted.Length; i++)
            {
                found[i] = fmu.GetInteger(wanted[i]);
            }

            return ErrorCode.Ok;
        }
        catch (Exception failure)
        {
            return CallException.Report(failure, message);
        }
    }

    [UnmanagedCallersOnly]
    public static ErrorCode DoStep(nint handle, double time, double size, int* periods, byte* message)
    {
        try
        {
            using Handles.Lease lease = Handles.Take(handle, out ControllerFmu fmu);
            *periods = fmu.DoStep(time, size);
            return ErrorCode.Ok;
        }
        catch (Exception failure)
        {
            return CallException.Report(failure, message);
        }
    }

    [UnmanagedCallersOnly]
    public static ErrorCode Reset(nint handle, byte* message)
    {
        try
        {
            using Handles.Lease lease = Handles.Take(handle, out ControllerFmu fmu);
            fmu.Reset();
            return ErrorCode.Ok;
        }
        catch (Exception failure)
        {
            return CallException.Report(failure, message);
        }
    }
}
