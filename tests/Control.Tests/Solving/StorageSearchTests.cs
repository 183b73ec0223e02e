using Control.Plants;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Runtime.Solving.Storage;
using Control.Tests.Solving.Drawn;
using Control.Training.Scip;

namespace Control.Tests.Solving;

public class StorageSearchTests
{
    [Fact]
    public void Plants_with_a_storage_are_solved_and_proven_in_any_units()
    {
        int solves = 0, unproven = 0;
        Seeds.ForEach(200, seed =>
        {
            Grade[] grades = Judged(StorageSketches.Draw(seed, bits: 6), seed);
            Assert.Equal(DrawnModels.Systems, grades.Length);
            solves += grades.Length;
            unproven += grades.Count(grade => grade == Grade.Unproven);
        });
        Assert.InRange(unproven, 0, solves / 100);
    }

    [Fact]
    public void No_claim_is_false_on_any_model_that_is_accepted() => Seeds.ForEach(600, seed => Judged(Generator.Draw(seed), seed));

    /// <summary>
    /// Prices of 1e17 from a chord, ranges of 1e9, prices that differ by rounding, and leaks that shrink a range to a point.
    /// </summary>
    [Theory]
    [InlineData(98)]
    [InlineData(896)]
    [InlineData(5783)]
    [InlineData(13781)]
    [InlineData(15148)]
    public void No_claim_is_false_where_rounding_is_large(int seed) => Assert.NotEmpty(Judged(Generator.Draw(seed), seed));

    [Fact]
    public void Longer_horizons_agree_with_scip() => Seeds.ForEach(12, seed =>
    {
        var rendering = new Rendering(StorageSketches.Draw(seed, bits: 18), seed, 0);
        using var scip = new ScipSolver(rendering.Model);
        Answer expected = scip.Solve(rendering.Parameters, new double[rendering.Model.PlanLength]);
        Answer answer = new StorageSolver(rendering.Model).Solve(rendering.Parameters);
        Assert.Equal(expected.HasPlan ? PlanStatus.Optimal : PlanStatus.Infeasible, answer.Status);
        Seeds.AssertClose(expected.HasPlan ? expected.Cost : 0, answer.HasPlan ? answer.Cost : 0, 2e-4);
    });

    /// <summary>These need the planner's QPs. A false bound from the search would end its branch and bound too soon.</summary>
    [Fact]
    public void No_claim_is_false_with_a_second_state() => Seeds.ForEach(80, seed =>
    {
        Sketch sketch = StorageSketches.Draw(seed, bits: 5, hasSecond: true);
        var judge = new Judge(sketch);
        var rendering = new Rendering(sketch, seed, seed % DrawnModels.Systems);
        double[] plan = new double[rendering.Model.PlanLength];
        var solver = new ExactSolver(rendering.Model, new ExactOptions { MemoryBytes = 4 << 20 });
        Answer answer =
            solver.Solve(rendering.Parameters, plan, new SolveRequest { Budget = Budget.OfWork(DrawnModels.Work), Relax = true });
        (Grade grade, string reason) = judge.Rate(rendering, answer, plan, isOutOfBudget: false);
        Assert.True(!judge.IsSure || grade != Grade.False, reason);
    });

    [Theory]
    [InlineData("helpers", true)]
    [InlineData("blocks of the mode", true)]
    [InlineData("blocks of a mode with a rule", true)]
    [InlineData("mode with dead time", true)]
    [InlineData("two parameters", true)]
    [InlineData("costs by step", true)]
    [InlineData("ramp", true)]
    [InlineData("blocks of the power", false)]
    [InlineData("power with dead time", false)]
    [InlineData("relaxed tail", false)]
    public void Each_way_of_writing_a_plant_is_solved_as_by_scip_or_declined(string way, bool applies)
    {
        var builder = new ModelBuilder("store", 10) { RelaxAfter = way == "relaxed tail" ? 4 : null };
        Variable level = builder.State("level", 0, 2), power = builder.Input("power", 0, 1), load = builder.Preview("load", 0, 1);
        Variable on = builder.Mode("on", minOn: way == "blocks of a mode with a rule" ? 3 : 1), price = builder.Parameter("price", 0, 1);
        Expr added = way switch
        {
            "mode with dead time" => power + 0.2 * on.Delayed(1),
            "power with dead time" => power.Delayed(2),
            "two parameters" => power + price * (load * power),
            _ => power,
        };
        builder.Next(level, level + added - 0.6 * load);
        builder.When(on.IsOff, power <= 0);
        builder.StageCost(Expr.Square(power) + 0.2 * on + price * power);
        if (way.StartsWith("blocks", StringComparison.Ordinal))
        {
            builder.Block(way == "blocks of the power" ? power : on, 1, 2, 3, 2);
        }
        else if (way == "helpers")
        {
            Variable bought = builder.Variable("bought", 0, 2, whole: true);
            builder.Require(power <= 0.3 * bought);
            builder.StageCost(0.05 * bought);
        }
        else if (way == "costs by step")
        {
            builder.StageCostByStep(step => step % 3 * 0.1 * power);
        }
        else if (way == "ramp")
        {
            builder.Require(power - power.Previous <= 0.3);
        }

        Model model = builder.Build();
        Assert.Equal(applies, Storages.Chains(model, several: true).Length > 0);
        var solver = new ExactSolver(model);
        using var scip = new ScipSolver(model);
        var random = new Random(1);
        for (int round = 0; round < 3; round++)
        {
            double[] parameters = new double[model.ParameterCount], plan = new double[model.PlanLength];
            foreach (Signal signal in model.Parameters.Where(signal => signal.Name is "level" or "load" or "price"))
            {
                Enumerable.Range(0, signal.Length).Select(_ => 0.5 + 0.5 * random.NextDouble()).ToArray().CopyTo(parameters, signal.Offset);
            }

            Answer expected = scip.Solve(parameters, plan), answer = solver.Solve(parameters, plan);
            Assert.Equal(expected.HasPlan ? PlanStatus.Optimal : PlanStatus.Infeasible, answer.Status);
            Seeds.AssertClose(expected.HasPlan ? expected.Cost : 0, answer.HasPlan ? answer.Cost : 0, 2e-4);
        }
    }

    [Fact]
    public void Little_work_little_memory_and_a_wrong_guess_leave_the_bound_true() => Seeds.ForEach(40, seed =>
    {
        var rendering = new Rendering(StorageSketches.Draw(seed, bits: 48), seed, 0);
        Answer full = new StorageSolver(rendering.Model, 32 << 20).Solve(rendering.Parameters, work: 20_000);
        var small = new StorageSolver(rendering.Model, 400_000);
        var random = new Random(seed);
        double[] guess = [.. Enumerable.Range(0, rendering.Model.PlanLength).Select(_ => random.NextDouble())];
        for (long work = 1; small.Applies && work < 20_000; work *= 3)
        {
            Answer answer = small.Solve(rendering.Parameters, work, work % 2 == 0 ? null : guess);
            Assert.True(answer.Bound <= full.Cost + 1e-7, $"{answer.Bound} is above a plan at {full.Cost}");
            Assert.True(full.Bound <= answer.Cost + 1e-7, $"{full.Bound} is above a plan at {answer.Cost}");
            Assert.InRange(answer.Effort.Work, 0, work + 50);
        }
    });

    [Fact]
    public void Extreme_inputs_allocate_nothing_and_leave_no_trace() => Seeds.ForEach(40, seed =>
    {
        var rendering = new Rendering(StorageSketches.Draw(seed, bits: 18), seed, 0);
        var solver = new StorageSolver(rendering.Model);
        Answer fresh = solver.Solve(rendering.Parameters);
        double[] plan = [.. solver.Plan], extremes = [1e308, -1e308, 1e39, -1e39, 1e20, 1e-39, 1e-300, double.Epsilon, 0, -1];
        var random = new Random(seed);
        for (int round = 0; round < 40; round++)
        {
            double[] parameters =
                [.. rendering.Parameters.Select(value => random.Next(12) == 0 ? extremes[random.Next(extremes.Length)] : value)];
            double[] guess = [.. plan.Select(_ => extremes[random.Next(extremes.Length)])];
            long Allocated()
            {
                long before = GC.GetAllocatedBytesForCurrentThread();
                double bound = solver.Solve(parameters, work: 5_000, guess).Bound;
                long after = GC.GetAllocatedBytesForCurrentThread();
                Assert.False(double.IsNaN(bound));
                return after - before;
            }

            // A background collection for another test can move this thread's count, but not three times in a row.
            Assert.True(Allocated() == 0 || Allocated() == 0 || Allocated() == 0);
        }

        Assert.Equal(fresh, solver.Solve(rendering.Parameters));
        Assert.True(!fresh.HasPlan || plan.SequenceEqual(solver.Plan));
    });

    [Fact]
    public void The_work_on_the_fuel_cell_grows_about_as_the_horizon()
    {
        static long Work(int horizon)
        {
            Model model = PlantDefinition.From(Scenario.Load("fuel-cell", $"plant.horizon={horizon}")).Model;
            double[] parameters = new double[model.ParameterCount];
            parameters[model.Parameter("energy").Offset] = 7.7;
            for (int step = 0; step < horizon; step++)
            {
                parameters[model.Parameter("load").Offset + step] = 0.4 + 0.3 * Math.Sin(step / 7.0);
            }

            Answer answer = new StorageSolver(model, 64 << 20).Solve(parameters);
            Assert.Equal(PlanStatus.Optimal, answer.Status);
            return answer.Effort.Work;
        }

        Assert.InRange(Work(600), 1, 30 * Work(60));
    }

    /// <summary>The grades in each system of units, none of them false; empty if the search does not apply.</summary>
    private static Grade[] Judged(Sketch sketch, int seed)
    {
        var grades = new List<Grade>();
        Judge judge = null;
        for (int system = 0; system < DrawnModels.Systems; system++)
        {
            var rendering = new Rendering(sketch, seed, system);
            var solver = new StorageSolver(rendering.Model);
            if (!solver.Applies || !(judge ??= new Judge(sketch)).IsSure)
            {
                break;
            }

            // The search counts soft limits as hard, and leaves relaxing them to the planner.
            Answer answer = solver.Solve(rendering.Parameters);
            bool isRightlyInfeasible = answer.Status == PlanStatus.Infeasible && judge.Optimum.Finding == Finding.Infeasible;
            (Grade grade, string reason) =
                isRightlyInfeasible ? (Grade.Right, "") : judge.Rate(rendering, answer, solver.Plan, isOutOfBudget: false);
            Assert.True(grade != Grade.False, $"system {system}: {reason}");
            grades.Add(grade);
        }

        return [.. grades];
    }
}
