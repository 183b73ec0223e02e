using Control.Plants;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;

namespace Control.Tests.Plants;

public sealed class RegionTests : IDisposable
{
    private readonly PlantFiles files = new();

    public void Dispose() => files.Dispose();

    [Fact]
    public void A_wall_pushes_back_when_there_is_no_plan()
    {
        var plant = PlantDefinition.From(Scenario.Load(PlantFiles.Example("bumper")));

        double[][] states = [.. Simulation.UnderSafeLaw(plant.Model, plant.CreatePlant()).Select(step => step.Measurements)];

        Assert.InRange(states.Max(state => state[0]), 0.1, 0.5);
        Assert.True(states[^1][0] < -1 && states[^1][1] < 0);
        Assert.Equal(["force"], plant.Model.Inputs.Select(input => input.Name));
    }

    [Fact]
    public void A_region_s_derivative_is_stepped_exactly_and_moves_the_states_that_follow()
    {
        PlantDefinition plant = files.Define("""
            states.p = { derivative = 'v', start = 1 }
            states.v = { derivative = 'u', start = 0 }
            inputs.u = {}
            regions = [{ where = 'p > 0', derivative.v = 'u - 4 * p' }]
            """);

        double[] first = [Math.Cos(2), -2 * Math.Sin(2)];
        Assert.Equal(
            [.. first, first[0] + first[1], first[1]],
            PlantFiles.Drive(plant, [0], [0]).SelectMany(state => state),
            (a, b) => Math.Abs(a - b) < 1e-12);
    }

    [Fact]
    public void A_flow_between_two_tanks_needs_one_helper_and_no_choice_but_its_valve()
    {
        PlantDefinition plant = files.Define("""
            states.a = { next = 'a', min = 0, max = 2 }
            states.b = { next = 'b', min = 0, max = 2 }
            inputs.valve.type = 'on-off'
            regions = [{ where = 'valve', next.a = 'a - 0.1 * (a - b)', next.b = 'b + 0.3 * (a - b)' }]
            """);

        Assert.Equal(
            [("valve", 0, 1), ("a_by_region", -0.2, 0.2)],
            plant.Model.Plan.Select(each => (each.Name, Math.Round(each.Min, 9), Math.Round(each.Max, 9))));
    }

    [Fact]
    public void A_plan_cannot_choose_its_side_of_a_boundary_that_a_preview_lies_on()
    {
        const string Room = """
            states.x = { next = 'x + u', start = 0 }
            inputs.u = { min = 0, max = 0 }
            previews.occupied.profile = [1, 0]
            regions = [{ where = 'occupied >= 1', next.x = 'x + u + 1' }]
            cost.terminal = 'x'
            """;

        Assert.Equal(4, files.Optimum(Room).Cost, 1e-9);
    }

    [Fact]
    public void A_state_that_starts_beyond_its_limits_still_has_a_plan() => Assert.Equal(
        0.1 * 50,
        files.Optimum(
            "states.x = { next = 'x', start = 50, min = 0, max = 10 }\ninputs.u = {}\n"
            + "regions = [{ where = 'x >= 8', next.x = '0.1 * x' }]\ncost.terminal = 'x'").Cost,
        1e-6);

    [Fact]
    public void The_filter_finds_a_state_that_shows_only_in_a_region()
    {
        const string Leak = """
            states.x = { next = '0.5 * x + u', start = 1, reference = 3 }
            disturbances.leak = {}
            inputs.u = { min = 0, max = 5 }
            regions = [{ where = 'x >= 2', next.x = '0.5 * x + u - leak' }]
            [run]
            disturbances.leak = 0.4
            steps = 80
            """;

        Assert.Equal([3, 0.4], Simulation.Exactly(files.Define(Leak))[^1].Measurements, (a, b) => Math.Abs(a - b) < 1e-5);
    }

    /// <summary>
    /// Overlapping regions of two states and a gear. With the inputs fixed, the plan and the plant must both follow the rule.
    /// </summary>
    [Fact]
    public void Each_state_follows_the_first_region_that_holds_and_has_dynamics_for_it()
    {
        for (int seed = 0; seed < 60; seed++)
        {
            var random = new Random(seed);
            double[] Draw() => [.. Enumerable.Range(0, 3).Select(_ => 2 * random.NextDouble() - 1)];
            var builder = new ModelBuilder("drawn", 3);
            Variable[] x = builder.States("x", 2, -30, 30);
            Variable gear = builder.FiniteSet("gear", 1, 2.5, 4);
            Variable wanted = builder.Preview("wanted");
            Expr Of(double[] row) => row[0] * x[0] + row[1] * x[1] + row[2];
            var regions = Enumerable.Range(0, 1 + random.Next(3)).Select(_ => (
                Gear: random.Next(3) == 0 ? 1 + 1.5 * random.Next(3) : (double?)null,
                Sides: Enumerable.Range(0, random.Next(3)).Select(_ => Draw()).ToArray(),
                Laws: random.Next(3) switch { 0 => [Draw(), null], 1 => [null, Draw()], _ => new[] { Draw(), Draw() } })).ToArray();
            double[][] own = [Draw(), Draw()];
            foreach ((double? value, double[][] sides, double[][] laws) in regions)
            {
                IEnumerable<Constraint> where = sides.Select(side => Of(side) <= 0);
                Region region = value is null ? builder.Region(where) : builder.Region(gear.Is(value.Value), where);
                Enumerable.Range(0, 2).Where(i => laws[i] is not null).ToList().ForEach(i => region.Next(x[i], Of(laws[i])));
            }

            builder.Next(x[0], Of(own[0]));
            builder.Next(x[1], Of(own[1]));
            builder.Require(gear.EqualTo(wanted));
            builder.TerminalCost(x[0] - 2 * x[1]);
            Model model = builder.Build();
            double[] state = Draw()[..2], gears = [.. Enumerable.Range(0, 3).Select(_ => 1 + 1.5 * random.Next(3))];
            Answer answer = new ExactSolver(model).Solve([.. state, .. gears], new double[model.PlanLength]);
            var plant = new ModelPlant(model, state, 3, (step, previews) => previews.Fill(gears[step]));
            foreach (double applied in gears)
            {
                double At(double[] row) => row[0] * state[0] + row[1] * state[1] + row[2];
                var holding =
                    regions.Where(region => (region.Gear ?? applied) == applied && region.Sides.All(side => At(side) <= 0)).ToArray();
                state =
                [
                    .. Enumerable.Range(0, 2)
                        .Select(i => At(holding.Select(region => region.Laws[i]).FirstOrDefault(law => law is not null) ?? own[i])),
                ];
                plant.Read(new double[2], new double[3]);
                Assert.Equal(0, plant.Apply([applied]).Violation);
                Assert.Equal(state, ((IDisturbable)plant).State.ToArray(), (a, b) => Math.Abs(a - b) < 1e-10);
            }

            Assert.True(answer.HasPlan && Math.Abs(state[0] - 2 * state[1] - answer.Cost) < 1e-5, $"seed {seed}: {answer}");
        }
    }
}
