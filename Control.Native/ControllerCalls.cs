using System.Runtime.InteropServices;
using Control.Plants;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;

namespace Control.Native;

/// <summary>The functions behind c/mpcruntime.h. Each checks its arguments before it changes anything, and never throws.</summary>
internal static unsafe class ControllerCalls
{
    [UnmanagedCallersOnly]
    public static ErrorCode Open(byte* scenario, byte* policy, nint* settings, nuint settingCount, nint* handle, byte* message)
    {
        try
        {
            *Arguments.NotNull(handle, "controller") = 0;
            List<string> overrides = [];
            foreach (nint setting in Arguments.Array(settings, settingCount, "settings"))
            {
                overrides.Add(Arguments.Text((byte*)setting, "A setting"));
            }

            var loaded = Scenario.Load(Arguments.Text(scenario, "scenario"), overrides);
            *handle = Handles.Add(new OpenController(loaded, Marshal.PtrToStringUTF8((nint)policy)));
            return ErrorCode.Ok;
        }
        catch (Exception failure)
        {
            return CallException.Report(failure, message);
        }
    }

    [UnmanagedCallersOnly]
    public static ErrorCode Describe(nint handle, ControllerInfo* info, byte* message)
    {
        try
        {
            using Handles.Lease lease = Handles.Take(handle, out OpenController open);
            *Arguments.NotNull(info, "info") = open.Info;
            return ErrorCode.Ok;
        }
        catch (Exception failure)
        {
            return CallException.Report(failure, message);
        }
    }

    [UnmanagedCallersOnly]
    public static ErrorCode DescribeSignal(nint handle, nuint index, SignalInfo* signal, byte* message)
    {
        try
        {
            using Handles.Lease lease = Handles.Take(handle, out OpenController open);
            *Arguments.NotNull(signal, "signal") = index < open.Info.Signals
                ? open.Signals[index]
                : throw new CallException(ErrorCode.Argument, $"index must be below {open.Info.Signals}, but is {index}.");
            return ErrorCode.Ok;
        }
        catch (Exception failure)
        {
            return CallException.Report(failure, message);
        }
    }

    [UnmanagedCallersOnly]
    public static ErrorCode Step(
        nint handle,
        double* measurements,
        nuint measurementCount,
        double* previews,
        nuint previewCount,
        double* inputs,
        nuint inputCount,
        ResultInfo* result,
        byte* message)
    {
        try
        {
            using Handles.Lease lease = Handles.Take(handle, out OpenController open);
            Arguments.NotNull(result, "result");
            StepResult step = open.Step(
                Arguments.Vector(measurements, measurementCount, open.MeasurementCount, "measurements"),
                Arguments.Vector(previews, previewCount, open.PreviewCount, "previews"),
                Arguments.Vector(inputs, inputCount, open.InputCount, "inputs"));
            *result = new ResultInfo((int)step.Status, (int)step.Source, (int)step.Fault, step.Cost, step.Gap);
            return ErrorCode.Ok;
        }
        catch (Exception failure)
        {
            return CallException.Report(failure, message);
        }
    }

    [UnmanagedCallersOnly]
    public static ErrorCode ReadPlan(nint handle, nuint stepsAhead, double* inputs, nuint inputCount, byte* message)
    {
        try
        {
            using Handles.Lease lease = Handles.Take(handle, out OpenController open);
            if (open.TryReadPlan(stepsAhead, Arguments.Vector(inputs, inputCount, open.InputCount, "inputs")))
            {
                return ErrorCode.Ok;
            }

            // This is an ordinary outcome inside a control loop, so it must not allocate an exception.
            CallException.Write("The last input was not from a plan, or the plan ends sooner.", message);
            return ErrorCode.NoPlan;
        }
        catch (Exception failure)
        {
            return CallException.Report(failure, message);
        }
    }

    [UnmanagedCallersOnly]
    public static ErrorCode SetParameter(nint handle, byte* name, double* values, nuint count, byte* message)
    {
        try
        {
            using Handles.Lease lease = Handles.Take(handle, out OpenController open);
            Signal parameter = open.Parameter(Arguments.Utf8(name, "name"));
            open.Set(parameter, Arguments.Vector(values, count, parameter.Length, parameter.Name));
            return ErrorCode.Ok;
        }
        catch (Exception failure)
        {
            return CallException.Report(failure, message);
        }
    }

    [UnmanagedCallersOnly]
    public static ErrorCode Get(nint handle, byte* name, double* values, nuint count, byte* message)
    {
        try
        {
            using Handles.Lease lease = Handles.Take(handle, out OpenController open);
            Signal signal = open.Readable(Arguments.Utf8(name, "name"));
            open.Get(signal).CopyTo(Arguments.Vector(values, count, signal.Length, signal.Name));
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
            using Handles.Lease lease = Handles.Take(handle, out OpenController open);
            open.Reset();
            return ErrorCode.Ok;
        }
        catch (Exception failure)
        {
            return CallException.Report(failure, message);
        }
    }

    /// <summary>Closes an FMU too.</summary>
    [UnmanagedCallersOnly]
    public static ErrorCode Close(nint handle, byte* message)
    {
        try
        {
            Handles.Close(handle);
            return ErrorCode.Ok;
        }
        catch (Exception failure)
        {
            return CallException.Report(failure, message);
        }
    }
}
