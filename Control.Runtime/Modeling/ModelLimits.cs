namespace Control.Runtime.Modeling;

/// <summary>Sizes beyond which a model is refused at once, because solving it could exhaust the machine.</summary>
internal static class ModelLimits
{
    public const int Horizon = 2_000;
    public const int Decisions = 16_000;

    /// <summary>For a problem without a horizon, whose factors may be dense.</summary>
    public const int UnorderedDecisions = 4_000;
    public const int Rows = 32_000;
    public const int StateValues = 64_000;
    public const int Parameters = 200_000;
    public const int Terms = 5_000_000;

    /// <summary>The most values that an integer with conditional constraints may take.</summary>
    public const int ConditionalValues = 1_024;
}
