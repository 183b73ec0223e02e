using Control.Plants.Signals;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using static System.FormattableString;

namespace Control.Plants.Portfolio;

/// <summary>The portfolio, traded through a file of returns or a generated market. It always trains on generated markets.</summary>
internal sealed class PortfolioPlant : PlantDefinition
{
    private const int GeneratedDays = 504;
    private const int MostGeneratedDays = 20_000;
    private const int EpisodeDays = 63;
    private const int TrainingMarkets = 32;

    private readonly PortfolioModel portfolio;
    private readonly int window, seed;
    private readonly double signalVariance, noiseVariance, commission;
    private readonly Lazy<RiskHistory> risks;
    private readonly Lazy<RiskHistory>[] trainingRisks;
    private readonly double[][]? forecasts;
    private readonly Range days;

    public PortfolioPlant(Settings plant, Settings run)
    {
        window = plant.Integer("risk_window", min: 2, max: 10_000);
        signalVariance = plant.Positive("signal_variance");
        noiseVariance = plant.Number("noise_variance", min: 0);
        (seed, commission) = (run.Integer("seed"), run.Number("commission", min: 0, max: 1));
        int stocks = plant.Integer("stocks", min: 1, max: PortfolioModel.MostStocks);
        var options = new ReadOptions(run);
        (string[] wanted, string values) = (run.Texts("stocks", []), run.Choice("values", "", "returns", "percent", "prices"));
        if (run.Path("returns") is { } path)
        {
            (Market market, string note) = new ReturnsFile(path, options, wanted).AsReturns(values);
            Remarks.Add(note);
            (stocks, days, Labels["weights"]) = (market.Names.Length, DaysToTrade(run, market, path), [.. market.Names, "cash"]);
            forecasts = run.Path("forecasts") is { } given ? new ReturnsFile(given, options, market.Names).AsForecasts(market, days) : null;
            risks = new(() => new RiskHistory(market, window, portfolio!.Factors, days.Start.Value));
        }
        else
        {
            if (Array.Find(["from", "to", "forecasts", "stocks"], run.Has) is { } key)
            {
                throw run.Error(key, "needs a file of returns or prices. Give one with --returns FILE.");
            }

            days = window..(window + run.Steps("steps", Period, GeneratedDays, MostGeneratedDays));
            risks = new(() => Generate(days.End.Value, ~seed));
            Labels["weights"] = [.. Enumerable.Range(1, stocks).Select(number => $"stock {number}"), "cash"];
            Remarks.Add("The market is generated, not real. Give real returns or prices with --returns FILE.");
        }

        portfolio = new PortfolioModel(plant, stocks);
        Model = plant.Blaming("", portfolio.Build);

        // A larger market is varied enough by itself, and its eigenpairs are dear.
        trainingRisks =
        [
            .. Enumerable.Range(0, Math.Clamp(TrainingMarkets * 10_000 / (stocks * stocks), 1, TrainingMarkets))
                .Select(index => new Lazy<RiskHistory>(() => Generate(window + GeneratedDays, index))),
        ];
        if (forecasts is null)
        {
            Remarks.Add(
                "The forecasts look ahead: each is that day's realised return plus noise. "
                + "The value is not one that trading could have earned. Give real forecasts with run.forecasts.");
        }
    }

    public override Model Model { get; }

    public override TimeSpan Period => TimeSpan.FromDays(1);

    internal override int Steps => days.End.Value - days.Start.Value;

    public override IPlant CreatePlant()
    {
        double[] Forecast(int day) => forecasts?[day] ?? LookAhead(risks.Value.Market, day, seed);
        return new Backtest(portfolio, Model, risks.Value, Forecast, days, new double[portfolio.Stocks]) { Commission = commission };
    }

    public override IPlant CreateEpisode(int seed)
    {
        Random random = Draws.Seeded(seed);
        RiskHistory history = trainingRisks[random.Next(trainingRisks.Length)].Value;
        int first = window + random.Next(GeneratedDays - EpisodeDays), most = Math.Min(portfolio.Cardinality, portfolio.Stocks);
        double size = random.Between(0.005, 0.06);
        double[] holdings = new double[portfolio.Stocks];
        foreach (ref double holding in holdings.AsSpan(0, random.Chance(0.6) ? most : random.Next(most + 1)))
        {
            holding = size * random.Normal();
        }

        random.Shuffle(holdings);
        return new Backtest(portfolio, Model, history, day => LookAhead(history.Market, day, seed), first..(first + EpisodeDays), holdings);
    }

    /// <summary>A year alone stands for its first day, or for its last.</summary>
    private static DateTime ReadDate(Settings run, string key, bool isEnd) =>
        !run.IsText(key) ? new DateTime(run.Integer(key, min: 1000, max: 9998), isEnd ? 12 : 1, isEnd ? 31 : 1)
        : WrittenTime.Read(run.Text(key)) is { Kind: CellKind.Date, DayFirst: { } date } written && written.MonthFirst == date ? date
        : throw run.Error(key, "must be a year, or a date such as 2009-01-31.");

    private RiskHistory Generate(int length, int marketSeed) =>
        new(Market.Generate(portfolio.Stocks, length, Draws.Seeded(marketSeed)), window, portfolio.Factors, window);

    /// <summary>
    /// The realised return plus noise, shrunk to the least squared error. The noise depends on the date, not on where a run starts.
    /// </summary>
    private double[] LookAhead(Market market, int day, int noiseSeed)
    {
        Random random = Draws.Seeded(unchecked((noiseSeed * 1_000_003) + (market.Days is { } dates ? (int)dates[day].ToOADate() : day)));
        return [.. market.Returns[day].Select(
            realised => signalVariance / (signalVariance + noiseVariance) * (realised + Math.Sqrt(noiseVariance) * random.Normal()))];
    }

    /// <summary>By default, trading starts when the risk window is full, or halfway through a file too short for that.</summary>
    private Range DaysToTrade(Settings run, Market market, string path)
    {
        int count = market.Returns.Length;
        int Before(string key, bool isEnd) => ReadDate(run, key, isEnd) is var date && market.Days is { } dates
            ? dates.Count(day => isEnd ? day <= date : day < date)
            : throw run.Error(key, $"needs dates, and {path} has none.");
        int first = run.Has("from") ? Before("from", isEnd: false) : count > window ? window : count / 2;
        int end = run.Has("to") ? Before("to", isEnd: true) : count;
        if (first < 2 || first >= end)
        {
            throw new InputException(
                $"{path}: trading would have {first} days before it for the risk model, and {Math.Max(0, end - first)} days to trade. "
                + "It needs at least 2 and 1: change run.from and run.to, or give a longer file.");
        }

        end = first + run.Steps("steps", Period, end - first, end - first);
        string span = market.Days is { } traded ? Invariant($", {traded[first]:yyyy-MM-dd} to {traded[end - 1]:yyyy-MM-dd}") : "";
        Remarks.Add(
            $"The backtest has {end - first} "
            + $"days{span}.{(first < window ? $" Its first risk model has {first} days of history, not {window}." : "")}");
        return first..end;
    }
}
