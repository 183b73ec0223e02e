using Control.Runtime;
using Control.Runtime.Modeling;

namespace Control.Tests.Modeling;

public sealed class ModelSizeTests
{
    [Theory]
    [InlineData(60_000, 0, "60000 comparisons at each of 10 steps")]
    [InlineData(0, 4_000, "8000 kinks at each of 10 steps")]
    public void A_huge_model_is_refused_with_what_makes_it_so(int constraints, int absolutes, string reason)
    {
        var builder = new ModelBuilder("huge", 10);
        Variable x = builder.State("x"), u = builder.Input("u");
        builder.Next(x, x + u);
        builder.StageCost(Expr.Sum(Enumerable.Range(0, absolutes).Select(at => Expr.Abs(x - at))));
        for (int at = 0; at < constraints; at++)
        {
            builder.Require(u <= at);
        }

        Assert.Contains(reason, Assert.Throws<InputException>(builder.Build).Message);
    }
}
