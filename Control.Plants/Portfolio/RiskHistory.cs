using System.Collections.Concurrent;

namespace Control.Plants.Portfolio;

/// <summary>A market's risk models, each estimated once, from the days before its month.</summary>
/// <param name="market">The returns.</param>
/// <param name="window">The most days that an estimate looks back.</param>
/// <param name="factors">The number of factors.</param>
/// <param name="firstDay">The first day of trading. Its month's model is estimated then, if too little came before the month.</param>
internal sealed class RiskHistory(Market market, int window, int factors, int firstDay)
{
    private readonly ConcurrentDictionary<int, RiskModel> models = [];

    public Market Market => market;

    public RiskModel On(int day) =>
        models.GetOrAdd(market.MonthStart(day) is var start && start >= Math.Min(window, firstDay) ? start : firstDay, Estimate);

    private RiskModel Estimate(int day) =>
        RiskModel.Estimate(new ArraySegment<double[]>(market.Returns)[Math.Max(0, day - window)..day], market.Names.Length, factors);
}
