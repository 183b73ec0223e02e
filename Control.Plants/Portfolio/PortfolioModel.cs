using Control.Runtime.Modeling;
using static Control.Runtime.Modeling.Expr;

namespace Control.Plants.Portfolio;

/// <summary>One day's trade in a portfolio of stocks and cash, which comes last, with a limit on the number of stocks held.</summary>
internal sealed class PortfolioModel(Settings plant, int stocks)
{
    public const int MostStocks = 1_000;

    private readonly double riskAversion = plant.Number("risk_aversion", min: 0);
    private readonly double tradeCost = plant.Number("trade_cost", min: 0);
    private readonly double maxWeight = plant.Positive("max_weight");

    public int Stocks => stocks;

    /// <summary>Fewer than the stocks, so that each keeps some risk of its own.</summary>
    public int Factors { get; } = Math.Min(plant.Integer("factors", min: 1, max: 90), Math.Max(1, stocks - 1));

    public int Cardinality { get; } = plant.Integer("cardinality", min: 0);

    public double BorrowCost { get; } = plant.Number("borrow_cost", min: 0);

    public Model Build()
    {
        var problem = new ProblemBuilder("portfolio") { SafeLaw = KeepHoldings };
        Variable[] holdings = problem.Parameters("holdings", [stocks + 1]);
        Variable[] forecast = problem.Parameters("forecast", [stocks + 1]);
        Variable[] loadings = problem.Parameters("loadings", [stocks, Factors]);
        Variable[] factorVariance = problem.Parameters("factor_variance", [Factors], min: 0);
        Variable[] idiosyncratic = problem.Parameters("idiosyncratic", [stocks], min: 0);
        Variable[] weights = problem.Variables("weights", stocks + 1);
        Variable[] invested = weights[..stocks];

        Expr Exposure(int factor) => Sum(invested.Select((weight, i) => loadings[i * Factors + factor] * weight));
        problem.Minimize(-Sum(weights.Select((weight, i) => forecast[i] * weight)));
        problem.Minimize(riskAversion * Sum(factorVariance.Select((variance, factor) => variance * Square(Exposure(factor)))));
        foreach ((int i, Variable weight) in invested.Index())
        {
            problem.Minimize(
                riskAversion * idiosyncratic[i] * Square(weight) + BorrowCost * PositivePart(-weight)
                    + tradeCost * Abs(weight - holdings[i]));
            problem.Require(weight <= maxWeight);
            problem.Require(weight >= -maxWeight);
        }

        problem.Require(Sum(weights).EqualTo(1));
        problem.AtMostNonZero(Cardinality, invested);
        return problem.Build();
    }

    /// <summary>No trade, except to sell what the limits do not allow: the smallest holdings, and any excess weight.</summary>
    private void KeepHoldings(ReadOnlySpan<double> holdings, Span<double> weights)
    {
        weights[stocks] = 1;
        for (int i = 0; i < stocks; i++)
        {
            int larger = 0;
            for (int other = 0; other < stocks && holdings[i] != 0; other++)
            {
                larger +=
                    Math.Abs(holdings[other]) > Math.Abs(holdings[i]) || (Math.Abs(holdings[other]) == Math.Abs(holdings[i]) && other < i)
                        ? 1
                        : 0;
            }

            weights[i] = larger < Cardinality ? Math.Clamp(holdings[i], -maxWeight, maxWeight) : 0;
            weights[stocks] -= weights[i];
        }
    }
}
