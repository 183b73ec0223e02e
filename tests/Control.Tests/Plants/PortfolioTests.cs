using Control.Plants;
using Control.Plants.Portfolio;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Verification;

namespace Control.Tests.Plants;

public sealed class PortfolioTests : IDisposable
{
    private const string Prices =
        "date,B,A\n2024-01-29,50,100\n2024-01-30,51,99\n2024-01-31,50,101\n2024-02-01,40,111.1\n2024-02-02,44,111.1\n";

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void A_plan_costs_and_breaks_what_the_mathematics_says()
    {
        var verifier = new Verifier(Define("plant.stocks=2", "plant.cardinality=1").Model);
        double[] parameters = [0.1, 0, 0.9, 0.01, 0.02, 0.001, 0.6, 0.8, 0.002, 0.0003, 0.0004];

        Verdict shorted = verifier.Check(parameters, [0, -0.5, 1.5]);

        Assert.True(shorted.IsFeasible);
        Assert.Equal(0.01 - 0.0015 + 100 * (0.002 * 0.16 + 0.0004 * 0.25) + 0.0001 * 0.5 + 0.01 * 0.6, shorted.Cost, 12);
        Assert.False(verifier.Check(parameters, [0.5, 0.5, 0]).IsFeasible);
        Assert.False(verifier.Check(parameters, [0, -1.5, 2.5]).IsFeasible);
        Assert.False(verifier.Check(parameters, [0, 0.5, 0.4]).IsFeasible);
    }

    [Fact]
    public void The_safe_law_keeps_the_largest_holdings_within_their_limits()
    {
        Model model = Define("plant.stocks=3", "plant.cardinality=2").Model;
        double[] weights = new double[4];

        model.SafeLaw([0.25, -1.5, 0.5, 1.75, .. new double[model.ParameterCount - 4]], weights);

        Assert.Equal([0, -1, 0.5, 1.5], weights);
    }

    [Fact]
    public void The_risk_model_is_the_largest_eigenpair_and_the_diagonal_that_remains()
    {
        // The second moment is [5 3; 3 5]·1e-4, with the eigenvalues 8e-4 and 2e-4.
        double[] risk = RiskModel.Estimate(new double[][] { [0.03, 0.01], [0.01, 0.03] }, stocks: 2, factors: 1).Parameters;

        Assert.Equal([Math.Sqrt(0.5), Math.Sqrt(0.5), 8e-4, 1e-4, 1e-4], risk, (a, b) => Math.Abs(a - b) < 1e-12);
    }

    [Fact]
    public void The_risk_model_changes_once_a_month_and_the_limit_on_stocks_holds()
    {
        PlantDefinition plant = Define("plant.stocks=20", "plant.cardinality=3", "plant.trade_cost=0.004", "run.steps=63");

        SimulatedStep[] run = Simulation.Exactly(plant);

        int variance = plant.Model.Parameter("factor_variance").Offset;
        Assert.Equal([21, 21, 21], run.CountBy(step => step.Previews[variance]).Select(count => count.Value));
        Assert.Equal(3, run.Max(step => step.Inputs[..20].Count(weight => Math.Abs(weight) > 1e-6)));
        Assert.All(run, step => Assert.Equal(0, step.Outcome.Violation));
        Assert.Contains(plant.Notes, note => note.Contains("look ahead", StringComparison.Ordinal));
    }

    [Fact]
    public void Value_turnover_and_holdings_follow_the_prices()
    {
        PlantDefinition plant = Define($"run.returns={folder.Write("prices.csv", Prices)}", "run.commission=0.01");
        IPlant backtest = plant.CreatePlant();
        double[] previews = new double[plant.Model.PreviewCount];

        backtest.Read([], previews);
        backtest.Apply([0.5, -0.25, 0.75]);
        backtest.Read([], previews);

        double value = 0.5 * 1.1 - 0.25 * 0.8 + 0.75 - 0.0001 * 0.25 - 0.01 * 0.75;
        Assert.Equal(["A", "B", "cash"], plant.Labels["weights"]);
        Assert.Equal([value, 0.75, 2], ((IIndicators)backtest).Indicators.ToArray(), (a, b) => Math.Abs(a - b) < 1e-12);
        Assert.Equal([0.55 / value, -0.2 / value, 1 - 0.35 / value], previews[..3], (a, b) => Math.Abs(a - b) < 1e-12);
    }

    [Fact]
    public void With_forecasts_of_its_own_nothing_of_a_day_is_known_before_it()
    {
        string forecasts = $"run.forecasts={folder.Write("forecasts.csv", "A,date,B\n0.01,2024-02-01,\n0.02,2024-02-02,0.03")}";
        PlantDefinition plant = Define($"run.returns={folder.Write("prices.csv", Prices)}", forecasts);
        PlantDefinition otherFuture =
            Define($"run.returns={folder.Write("other.csv", Prices.Replace("40,111.1", "60,90", StringComparison.Ordinal))}", forecasts);

        double[][] seen = Previews(plant);

        Assert.Equal([[0.01, 0, 0], [0.02, 0.03, 0]], seen.Select(previews => previews[3..6]));
        Assert.Equal(seen, Previews(otherFuture));
        Assert.DoesNotContain(plant.Notes, note => note.Contains("look ahead", StringComparison.Ordinal));
    }

    [Fact]
    public void A_stock_is_held_only_while_it_is_listed()
    {
        var random = new Random(1);
        string Return(bool listed) => listed ? FormattableString.Invariant($"{0.02 * random.NextDouble() - 0.01}") : "";
        string file = folder.Write(
            "returns.csv",
            "ending,starting,staying\n"
                + string.Concat(Enumerable.Range(0, 260).Select(day => $"{Return(day < 150)},{Return(day >= 140)},{Return(true)}\n")));

        SimulatedStep[] run = Simulation.Exactly(Define($"run.returns={file}", "plant.risk_window=100", "plant.trade_cost=0.0001"));

        int[] DaysHeld(int stock) =>
            [.. run.Index().Where(step => Math.Abs(step.Item.Inputs[stock]) > 1e-6).Select(step => 100 + step.Index)];
        Assert.Equal((149, 210), (DaysHeld(0).Max(), DaysHeld(1).Min()));
        Assert.All(run, step => Assert.Equal(1, step.Previews[..4].Sum(), 9));
    }

    [Theory]
    [InlineData(
        "Closing prices\r\n\r\nA;Datum;B\r\n100;29.01.2024;50\r\n99;30.01.2024;51\r\n101;31.01.2024;50\r\n111,1;01.02.2024;40\r\n"
        + "111,1;02.02.2024;44\r\n")]
    [InlineData(
        "Date,A,B,Note\n2/2/2024,$111.10,$44,x\n2/1/2024,$111.10,$40,x\n1/31/2024,$101,$50,x\n1/30/2024,$99,$51,x\n1/29/2024,$100,$50,x\n")]
    [InlineData(",Date,A,B\n0,45320,100,50\n1,45321,99,51\n2,45322,101,50\n3,45323,111.1,40\n4,45324,111.1,44\n")]
    [InlineData(
        "Date\t6758\t7203\n29 Jan 2024\t100\t50\n30 Jan 2024\t99\t51\n31 Jan 2024\t101\t50\n1 Feb 2024\t111.1\t40\n2 Feb 2024\t111.1\t44\n"
        + "3 Feb 2024\t\t\n")]
    [InlineData("date,MS,T\n20240130,-1%,2%\n20240131,2.0202020202%,-1.9607843137%\n20240201,10%,(20%)\n20240202,0%,10%\n")]
    [InlineData("date,A,B\n2024-01-30,-0.01,0.02\n2024-01-31,0.020202020202,-0.019607843137\n2024-02-01,0.1,-0.2\n2024-02-02,0,0.1\n")]
    public void Prices_or_returns_saved_in_an_ordinary_way_give_the_same_backtest(string text) => Assert.Equal(
        Previews(Define($"run.returns={folder.Write("clean.csv", Prices)}")).SelectMany(previews => previews),
        Previews(Define($"run.returns={folder.Write("other.csv", text)}")).SelectMany(previews => previews),
        (a, b) => Math.Abs(a - b) < 1e-9);

    [Theory]
    [InlineData("2024-01-31,50,101", "2024-01-31,,101", ":4: column 'B' has no value here", "run.gaps=hold")]
    [InlineData("2024-02-02", "2024-03-02", ":6: there is a gap from 2024-02-01 to 2024-03-02", "run.gaps=skip")]
    [InlineData(
        Prices, "date,A\n01/02/2024,10\n02/02/2024,11\n03/02/2024,10\n04/02/2024,11\n05/02/2024,12", "is ambiguous", "run.dates=day-first")]
    [InlineData(Prices, "A,B\n1.5,-2\n-0.7,0.4\n0.3,1.1\n-1.2,0.9", "neither daily returns", "run.values=percent")]
    public void What_is_unclear_is_refused_with_the_option_that_settles_it(string part, string replacement, string cause, string option)
    {
        string file = $"run.returns={folder.Write("prices.csv", Prices.Replace(part, replacement, StringComparison.Ordinal))}";

        string message = Assert.Throws<InputException>(() => Define(file)).Message;

        Assert.Contains(cause, message);
        Assert.Contains(option.Split('=')[0], message);
        Assert.Equal(2, Previews(Define(file, option)).Length);
    }

    [Fact]
    public void Real_returns_are_traded_from_2009_to_2013()
    {
        PlantDefinition plant = Define($"run.returns={Shared.Path("data/returns/us100-2007-2016.csv")}", "run.from=2009", "run.to=2013");

        SimulatedStep[] run = Simulation.Exactly(plant);

        Assert.Equal(1258, run.Length);
        Assert.All(run, step => Assert.Equal(0, step.Outcome.Violation));
        Assert.Equal(60, run.DistinctBy(step => step.Previews[^1]).Count());
    }

    private static PlantDefinition Define(params string[] overrides) => PlantDefinition.From(Scenario.Load("portfolio", overrides));

    private static double[][] Previews(PlantDefinition plant) =>
        [.. Simulation.UnderSafeLaw(plant.Model, plant.CreatePlant()).Select(step => step.Previews)];
}
