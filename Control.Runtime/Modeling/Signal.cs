namespace Control.Runtime.Modeling;

/// <summary>What a signal is to the controller.</summary>
public enum SignalRole
{
    /// <summary>Measured every step: a state, or the present value of a delayed mode.</summary>
    Measurement,

    /// <summary>Supplied every step, one value for each step of the horizon.</summary>
    Preview,

    /// <summary>Supplied every step, the same over the horizon.</summary>
    Parameter,

    /// <summary>Kept by the controller: an input's last applied value, or with dead time its last few, oldest first.</summary>
    Previous,

    /// <summary>Kept by the controller: a mode's past switches, oldest first.</summary>
    History,

    /// <summary>Chosen by the solver.</summary>
    Decision,
}

/// <summary>A named part of a parameter, plan or input vector.</summary>
public sealed class Signal
{
    internal Signal(
        string name, SignalRole role, int offset, int[] shape, double min, double max, bool isInteger = false, double[]? values = null)
    {
        (Name, Role, Offset, Shape, Min, Max, IsInteger, Values) = (name, role, offset, shape, min, max, isInteger, values);
        Length = shape.Aggregate(1, (product, size) => product * size);
    }

    /// <summary>The name, as in case files and traces.</summary>
    public string Name { get; }

    /// <summary>Who supplies it.</summary>
    public SignalRole Role { get; }

    /// <summary>The index of its first element in the vector.</summary>
    public int Offset { get; }

    /// <summary>The number of elements.</summary>
    public int Length { get; }

    /// <summary>The dimensions, time first, stored row by row; empty for a scalar.</summary>
    public IReadOnlyList<int> Shape { get; }

    /// <summary>The declared lower limit.</summary>
    public double Min { get; }

    /// <summary>The declared upper limit.</summary>
    public double Max { get; }

    /// <summary>Whether it takes whole numbers only.</summary>
    public bool IsInteger { get; }

    /// <summary>The ascending values of a finite-set input, or null.</summary>
    public IReadOnlyList<double>? Values { get; }

    /// <summary>A tunable parameter's value until another is supplied; null for any other signal.</summary>
    public double? Default { get; internal init; }
}
