namespace Control.Plants.Portfolio;

/// <summary>Daily returns of some stocks.</summary>
/// <param name="Names">The stocks.</param>
/// <param name="Returns">For each day, each stock's return and then that of cash. NaN where a stock is not listed.</param>
/// <param name="Days">The date of each day, if it is known.</param>
internal sealed record Market(string[] Names, double[][] Returns, DateTime[]? Days)
{
    private const int DaysInMonth = 21;
    private const int Sectors = 10;

    /// <summary>The first trading day of the month that a day is in.</summary>
    public int MonthStart(int day)
    {
        while (day > 0
            && (Days is null ? day % DaysInMonth > 0 : (Days[day - 1].Year, Days[day - 1].Month) == (Days[day].Year, Days[day].Month)))
        {
            day--;
        }

        return day;
    }

    /// <summary>
    /// Makes up a market: each return is a market factor, a sector factor and noise, under a volatility that has calm and wild spells.
    /// </summary>
    public static Market Generate(int stocks, int days, Random random)
    {
        var traits = Enumerable.Range(0, stocks)
            .Select(_ => (
                Beta: random.Between(0.5, 1.6),
                Sector: random.Next(Sectors),
                Exposure: random.Between(0.3, 1.5),
                Own: 0.011 * Math.Exp(0.35 * random.Normal())))
            .ToArray();
        double logVolatility = 0.4 * random.Normal();
        double[][] returns = new double[days][];
        for (int day = 0; day < days; day++)
        {
            logVolatility = 0.995 * logVolatility + 0.04 * random.Normal();
            double volatility = Math.Exp(logVolatility), market = 0.01 * random.Normal();
            double[] sectors = [.. Enumerable.Range(0, Sectors).Select(_ => 0.006 * random.Normal())];
            returns[day] =
            [
                .. traits.Select(stock => Math.Max(
                    -0.9,
                    0.0003 + volatility * (stock.Beta * market + stock.Exposure * sectors[stock.Sector] + stock.Own * random.Normal()))),
                0,
            ];
        }

        return new Market([.. Enumerable.Range(1, stocks).Select(number => $"stock {number}")], returns, null);
    }
}
