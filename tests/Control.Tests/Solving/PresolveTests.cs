using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Runtime.Solving.Presolve;
using static Control.Runtime.Modeling.Expr;

namespace Control.Tests.Solving;

public class PresolveTests
{
    [Theory]
    [InlineData("named", 20, 0)]
    [InlineData("big-m", 0, 10)]
    [InlineData("exactly one", 0, 10)]
    [InlineData("all but one", 0, 10)]
    public void An_obstacle_costs_the_same_and_about_the_same_work_however_it_is_written(string form, int names, int covers)
    {
        Model model = Obstacle(form);
        Answer plain = Solve(Obstacle("either"), 2.7, 0.2), written = Solve(model, 2.7, 0.2);

        Assert.Equal(names, Presolved.Of(model).Logical.Formulation.Substituted.Count);
        Assert.Equal(covers, Presolved.Of(model).Logical.Covers.Length);
        Assert.Equal([PlanStatus.Optimal, PlanStatus.Optimal], [plain.Status, written.Status]);
        Seeds.AssertClose(plain.Cost, written.Cost, 1e-4);
        Assert.InRange(written.Effort.Work, 1, 3 * plain.Effort.Work);
    }

    [Fact]
    public void Modes_with_a_price_are_no_either_or() => Assert.Empty(Presolved.Of(Obstacle("priced")).Logical.Covers);

    [Theory]
    [InlineData(0.9, 80)]
    [InlineData(1.5, 0)]
    public void A_name_in_the_dynamics_stays_where_the_plant_would_magnify_its_rounding(double pole, int names)
    {
        var builder = new ModelBuilder("two motors", 80);
        Variable x = builder.State("x", -2, 2);
        Variable left = builder.Input("left", -1, 1), right = builder.Input("right", -1, 1), force = builder.Variable("force");
        builder.Require(force.EqualTo(0.3 * left + 0.7 * right));
        builder.Next(x, pole * x + 1.1 * force);
        builder.StageCost(Square(x) + Square(left) + Square(right));
        Model model = builder.Build();

        Assert.Equal(names, Presolved.Of(model).Logical.Formulation.Substituted.Count);
        Assert.Equal(PlanStatus.Optimal, Solve(model, 0.4).Status);
    }

    [Fact]
    public void An_undecided_unit_pays_for_being_on_in_the_root_bound()
    {
        // Each unit of output costs at least 2, which it does at an output of 1. A state that swings keeps the searches through time away.
        var builder = new ModelBuilder("unit", 8);
        Variable level = builder.State("level"), swing = builder.State("swing");
        Variable power = builder.Input("power", 0, 4);
        Variable on = builder.Mode("on");
        builder.Next(level, level + power);
        builder.Next(swing, -0.5 * swing + power);
        builder.When(on.IsOff, power <= 0);
        builder.RequireAtEnd(level >= 2.5);
        builder.StageCost(Square(power) + on);
        Model model = builder.Build();

        Answer root = new ExactSolver(model, new ExactOptions { MaxNodes = 1 })
            .Solve(new double[model.ParameterCount], new double[model.PlanLength]);

        Seeds.AssertClose(5, root.Bound, 1e-6);
    }

    private static Answer Solve(Model model, params double[] state) =>
        new ExactSolver(model).Solve([.. state, .. new double[model.ParameterCount - state.Length]], new double[model.PlanLength]);

    private static Model Obstacle(string form)
    {
        var builder = new ModelBuilder("point", 10);
        Variable x = builder.State("x", -6, 6), y = builder.State("y", -6, 6);
        Variable east = builder.Input("east", -0.8, 0.8), north = builder.Input("north", -0.8, 0.8);
        builder.Next(x, x + east);
        builder.Next(y, y + north);
        builder.StageCost(Square(x + 3) + Square(y) + Square(east) + Square(north));
        Expr Named(string name, Expr sum)
        {
            Variable helper = builder.Variable(name);
            builder.Require(helper.EqualTo(sum));
            return helper;
        }

        Expr across = form == "named" ? Named("across", x + east) : x + east, up = form == "named" ? Named("up", y + north) : y + north;
        Expr[] sides = [across + 1, 1 - across, up + 1.2, 1.2 - up];
        if (form is "either" or "named")
        {
            builder.Either(sides.Select(side => side <= 0));
            return builder.Build();
        }

        Variable[] modes = [.. sides.Select((_, side) => builder.Mode($"side{side}"))];
        builder.Require(form == "all but one" ? Sum(modes) <= 3 : form == "exactly one" ? Sum(modes).EqualTo(1) : Sum(modes) >= 1);
        builder.StageCost(form == "priced" ? 0.1 * Sum(modes) : 0);
        foreach ((Expr side, Variable mode) in sides.Zip(modes))
        {
            builder.Require(side <= 1e5 * (form == "all but one" ? mode : 1 - mode));
        }

        return builder.Build();
    }
}
