namespace Control.Native;

// The types of c/mpcruntime.h. Their layouts and numbers are a promise.

internal enum ErrorCode
{
    Ok = 0,
    Argument = 1,
    Input = 2,
    Busy = 3,
    NoPlan = 4,
    System = 5,
}

internal enum Role
{
    Measurement = 0,
    Preview = 1,
    Parameter = 2,
    Input = 3,
}

internal readonly record struct ControllerInfo(
    nint Name, double Period, nuint Horizon, nuint Signals, nuint Measurements, nuint Previews, nuint Inputs);

internal readonly record struct SignalInfo(
    nint Name, nint Unit, Role Role, int IsInteger, nuint Offset, nuint Length, double Min, double Max);

internal readonly record struct ResultInfo(int Status, int Source, int Fault, double Cost, double Gap);
