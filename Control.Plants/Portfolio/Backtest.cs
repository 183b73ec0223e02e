using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Verification;

namespace Control.Plants.Portfolio;

/// <summary>Trades through a market day by day. The holdings drift with the returns, and the run ends early if the value is gone.</summary>
internal sealed class Backtest : IPlant, IIndicators
{
    private const double WithdrawnVariance = 1e-3;

    private readonly PortfolioModel portfolio;
    private readonly Verifier verifier;
    private readonly RiskHistory risks;
    private readonly Func<int, double[]> forecasts;
    private readonly double[] parameters;
    private readonly double[] indicators = [1, 0, 0];
    private readonly int stocks, end;
    private bool[] isKnown = [];
    private int day;

    /// <param name="portfolio">The settings.</param>
    /// <param name="model">The model that they built.</param>
    /// <param name="risks">The market, with its risk models.</param>
    /// <param name="forecasts">Gives a day's forecast for each stock.</param>
    /// <param name="days">The days to trade.</param>
    /// <param name="holdings">The weights of the stocks at the start; the rest is cash.</param>
    public Backtest(PortfolioModel portfolio, Model model, RiskHistory risks, Func<int, double[]> forecasts, Range days, double[] holdings)
    {
        (this.portfolio, this.risks, this.forecasts, stocks) = (portfolio, risks, forecasts, portfolio.Stocks);
        (day, end) = (days.Start.Value, days.End.Value);
        verifier = new Verifier(model);
        parameters = new double[model.ParameterCount];
        holdings.CopyTo(parameters, 0);
        parameters[stocks] = 1 - holdings.Sum();
    }

    /// <summary>The share of each trade that is paid from the value.</summary>
    public double Commission { get; init; }

    public IReadOnlyList<string> IndicatorNames { get; } = ["value", "turnover", "stocks_held"];

    public ReadOnlySpan<double> Indicators => indicators;

    private Span<double> Holdings => parameters.AsSpan(0, stocks + 1);

    private double[] Returns => risks.Market.Returns[day];

    public bool Read(Span<double> measurements, Span<double> previews)
    {
        if (day >= end || !(indicators[0] > 0))
        {
            return false;
        }

        RiskModel risk = risks.On(day);
        double[] expected = forecasts(day);
        Span<double> forecast = parameters.AsSpan(stocks + 1, stocks + 1);
        risk.Parameters.CopyTo(parameters, 2 * (stocks + 1));
        isKnown = risk.IsKnown;
        forecast.Fill(Returns[stocks]);
        for (int stock = 0; stock < stocks; stock++)
        {
            if (IsTraded(stock))
            {
                forecast[stock] = expected[stock];
            }
            else
            {
                Withdraw(stock);
            }
        }

        parameters.CopyTo(previews);
        return true;
    }

    public StepOutcome Apply(ReadOnlySpan<double> inputs)
    {
        Verdict verdict = verifier.Check(parameters, inputs);
        double traded = 0, shorted = 0, cash = 1, growth = 0, held = 0;
        for (int stock = 0; stock < stocks; stock++)
        {
            double weight = IsTraded(stock) && Math.Abs(inputs[stock]) > Verdict.Tolerance ? inputs[stock] : 0;
            traded += Math.Abs(weight - Holdings[stock]);
            shorted += Math.Max(0, -weight);
            held += weight == 0 ? 0 : 1;
            cash -= weight;
            growth += Holdings[stock] = weight == 0 ? 0 : weight * (1 + Returns[stock]);
        }

        growth += Holdings[stocks] = cash * (1 + Returns[stocks]) - portfolio.BorrowCost * shorted - Commission * traded;
        foreach (ref double holding in Holdings)
        {
            holding /= growth;
        }

        (indicators[0], indicators[1], indicators[2]) = (indicators[0] * growth, traded, held);
        day++;
        return new StepOutcome(verdict.Cost, verdict.IsFeasible ? 0 : verdict.Violation);
    }

    private bool IsTraded(int stock) => isKnown[stock] && !double.IsNaN(Returns[stock]);

    /// <summary>
    /// Sells a stock that cannot be traded. With the forecast of cash, no use as a hedge and some risk, its best weight is zero.
    /// </summary>
    private void Withdraw(int stock)
    {
        Holdings[stocks] += Holdings[stock];
        Holdings[stock] = 0;
        parameters.AsSpan(2 * (stocks + 1) + stock * portfolio.Factors, portfolio.Factors).Clear();
        parameters[^(stocks - stock)] = WithdrawnVariance;
    }
}
