namespace Control.Runtime.Modeling;

internal enum DeclarationKind
{
    State,
    Decision,
    Preview,
    Parameter,
}

/// <summary>A named scalar or array that the user declared on a builder.</summary>
internal sealed class Declaration(DeclarationList owner, string name, DeclarationKind kind, int[] shape, double min, double max)
{
    public DeclarationList Owner => owner;

    public string Name => name;

    public DeclarationKind Kind => kind;

    /// <summary>The dimensions at one stage; empty for a scalar.</summary>
    public int[] Shape => shape;

    public int Length { get; } = shape.Aggregate(1, (product, size) => product * size);

    /// <summary>A preview's may be raised to 0, where its profile is all that says that it is never negative.</summary>
    public double Min { get; set; } = min;

    public double Max => max;

    public bool IsSoft { get; init; }

    public bool IsInteger { get; init; }

    /// <summary>The ascending values of a finite-set decision.</summary>
    public double[]? Values { get; init; }

    /// <summary>Set for an on/off mode.</summary>
    public Switching? Switching { get; init; }

    /// <summary>Whether it is a decision that is no command.</summary>
    public bool IsHelper { get; init; }

    /// <summary>Whether it is a helper that was made for regions, and not declared by the user.</summary>
    public bool IsGenerated { get; init; }

    /// <summary>A parameter's value until another is supplied.</summary>
    public double? Default { get; init; }

    /// <summary>The values that a preview is expected to take, where more is known than its limits.</summary>
    public Interval? Expected { get; set; }

    /// <summary>Set for a product of previews and parameters, which is in no vector.</summary>
    public Symbol[]? Factors { get; init; }

    public bool IsData => kind is DeclarationKind.Preview or DeclarationKind.Parameter;

    public bool IsDiscrete => IsInteger || Values is not null;

    public string ElementName(int element) => shape.Length == 0 ? name : $"{name}[{element}]";

    public Variable[] Variables() => [.. Enumerable.Range(0, Length).Select(element => new Variable(new Symbol(this, element)))];
}

/// <summary>How a mode may switch. <c>MaxSwitches</c> applies only where <c>Window</c> is positive.</summary>
internal sealed record Switching(int MaxSwitches, int Window, int MinOn, int MinOff, bool IsDelayed, string HistoryName)
{
    public int HistoryLength => Math.Max(Window, Math.Max(MinOn, MinOff) - 1);
}
