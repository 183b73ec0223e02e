namespace Control.Runtime.Loop;

/// <summary>A plant with values to record beyond its model's signals, such as a portfolio's value.</summary>
internal interface IIndicators
{
    /// <summary>Their names, as columns of a trace.</summary>
    IReadOnlyList<string> IndicatorNames { get; }

    /// <summary>Their values for the step that was last applied.</summary>
    ReadOnlySpan<double> Indicators { get; }
}
