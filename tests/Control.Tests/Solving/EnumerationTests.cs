using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Runtime.Solving.Enumeration;
using Control.Runtime.Solving.Kernel;
using Control.Tests.Solving.Drawn;
using static Control.Tests.Solving.EnumerationPlants;

namespace Control.Tests.Solving;

public class EnumerationTests
{
    private static readonly Dictionary<string, Func<Model>> Plants = new()
    {
        ["tanks"] = () => Tanks(11),
        ["tanks with an absolute cost"] = () => Tanks(9, deadTime: 1, isAbsolute: true),
        ["three tanks"] = () => Tanks(8, count: 3, deadTime: 0),
        ["converter"] = () => Converter(6),
        ["converter with a current limit"] = () => Converter(4, limit: 1.03),
        ["converter with a singular cost"] = () => Converter(3, switching: 0),
        ["converter with a price on switches"] = () => Converter(4, isAbsolute: true),
        ["thermostat"] = () => Thermostat(24),
        ["thermostat with a sliding window"] = () => Thermostat(24, maxSwitches: 3, window: 9),
        ["heater"] = () => Heater(30, hasWall: true),
        ["rooms"] = () => Rooms(7, 3, tracks: false),
        ["boost"] = () => Boost(16),
        ["bumper"] = () => Bumper(11),
    };

    public static TheoryData<string> Names => [.. Plants.Keys];

    [Fact]
    public void Drawn_models_get_the_optimum_of_brute_force_in_any_units() => ForEachDrawn((rendering, truth) =>
    {
        (double cost, double bound) = new Run(rendering.Model).Solve(rendering.Parameters);
        AssertProven(truth, cost / rendering.CostUnit, bound / rendering.CostUnit, 2e-9 / rendering.CostUnit);
    });

    [Fact]
    public void The_sphere_decoder_alone_agrees_with_brute_force() => ForEachDrawn((rendering, truth) =>
    {
        if (LeastSquares.For(rendering.Model) is not null)
        {
            (double cost, double bound) = Decode(rendering.Model, rendering.Parameters);
            AssertProven(truth, cost / rendering.CostUnit, bound / rendering.CostUnit, 2e-9 / rendering.CostUnit);
        }
    });

    [Theory]
    [MemberData(nameof(Names))]
    public void Every_budget_gives_a_true_bound_and_the_same_answer_twice(string name)
    {
        Model model = Plants[name]();
        var run = new Run(model);
        foreach (double[] parameters in Enumerable.Range(0, 4).Select(seed => Draw(model, seed)))
        {
            (double optimum, double proof) = run.Solve(parameters);
            Assert.True(proof >= optimum - 1e-4 * Math.Abs(optimum) - 2e-9, $"{proof} does not prove {optimum}");
            for (long work = 1; work < 3_000; work *= 3)
            {
                (double cost, double bound) = run.Solve(parameters, work);
                Assert.True(bound <= optimum, $"the bound {bound} is above {optimum}");
                Assert.InRange(run.Meter.Work, 0, work + work / 4 + 25);
                run.Solve(Draw(model, 9), 200);
                Assert.Equal((cost, bound), run.Solve(parameters, work));
            }
        }
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void No_input_makes_a_search_allocate_or_throw_or_leaves_a_trace(string name)
    {
        Model model = Plants[name]();
        var run = new Run(model);
        double[] good = Draw(model, 3);
        (double Cost, double Bound) fresh = run.Solve(good);
        double[] guess = [.. run.Best.Plan];
        double[] bad = [.. good];
        double[] extremes = [1e308, -1e308, 1e150, 1e60, -1e20, 1e-320];

        // A background collection would count what is left of this thread's allocation buffer as allocated.
        GC.Collect(0);
        long before = GC.GetAllocatedBytesForCurrentThread();
        foreach (double value in extremes)
        {
            for (int i = 0; i < Math.Min(good.Length, 12); i++)
            {
                good.CopyTo(bad, 0);
                bad[i] = value;
                guess[i % guess.Length] = value;
                (double cost, double bound) = run.Solve(bad, 3_000, i % 2 == 0 ? guess : []);
                Assert.True(bound <= cost);
            }
        }

        (double Cost, double Bound) again = run.Solve(good);
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.Equal(fresh, again);
    }

    [Theory]
    [InlineData(Wording.BigM, 1)]
    [InlineData(Wording.Either, 1)]
    [InlineData(Wording.When, 1e6)]
    [InlineData(Wording.BigM, 1e-5)]
    public void The_wording_and_the_units_change_neither_the_optimum_nor_the_work(Wording wording, double unit)
    {
        Model plain = Tanks(12);
        Model other = Tanks(12, wording: wording, unit: unit);
        Run first = new(plain), second = new(other);
        for (int seed = 0; seed < 4; seed++)
        {
            Seeds.AssertClose(first.Solve(Draw(plain, seed)).Cost, second.Solve(Draw(other, seed, unit)).Cost, 1e-4);
            Assert.InRange(second.Meter.Work, first.Meter.Work / 3, first.Meter.Work * 3);
        }
    }

    [Fact]
    public void A_projection_keeps_a_transient_about_as_cheap_as_a_steady_state()
    {
        Model model = Converter(10);
        var run = new Run(model);
        Assert.Equal("integer least squares", run.Search.Class);
        for (int seed = 3; seed < 40; seed += 4)
        {
            run.Solve(Draw(model, seed));
            Assert.InRange(run.Meter.Work, 1, 150);
        }
    }

    [Theory]
    [InlineData("tanks", 150)]
    [InlineData("converter", 8)]
    public void A_good_guess_is_the_plan_when_the_budget_is_small(string name, long work)
    {
        Model model = Plants[name]();
        var run = new Run(model);
        double[] parameters = Draw(model, 1);
        double optimum = run.Solve(parameters).Cost;
        Seeds.AssertClose(optimum, run.Solve(parameters, work, [.. run.Best.Plan]).Cost, 1e-12);
        Assert.Equal(PlanSource.Shifted, run.Best.Source);
    }

    [Fact]
    public void Edits_mend_what_a_narrow_beam_gets_wrong_on_a_long_horizon()
    {
        Model model = Tanks(32);
        var run = new Run(model);

        double gap = Enumerable.Range(0, 12)
            .Average(seed => run.Solve(Draw(model, seed), 2_000).Cost / run.Solve(Draw(model, seed), 100_000).Cost - 1);

        // The beams alone leave 8%.
        Assert.InRange(gap, 0, 0.055);
    }

    [Fact]
    public void A_model_with_a_free_continuous_input_is_left_to_the_general_search()
    {
        var builder = new ModelBuilder("mixed", 5);
        Variable level = builder.State("level");
        Variable flow = builder.Input("flow", 0, 1);
        builder.When(builder.Mode("valve").IsOff, flow.EqualTo(0));
        builder.Next(level, level + flow);
        builder.StageCost(Expr.Square(level - 2) + flow);
        Assert.Null(new Run(builder.Build()).Search);
    }

    private static void ForEachDrawn(Action<Rendering, Truth> property) => Seeds.ForEach(1_000, seed =>
    {
        Sketch sketch = Generator.Draw(seed);
        if (sketch.Kinds[0] == "discrete" && Reference.Optimum(sketch) is { Finding: not Finding.Unsure } truth)
        {
            property(new Rendering(sketch, seed, seed % 3), truth);
        }
    });

    private static void AssertProven(Truth truth, double cost, double bound, double absoluteGap)
    {
        double gap = truth.Finding == Finding.Optimal ? 1e-4 * Math.Abs(truth.Cost) + absoluteGap + 1e-6 : 0;
        Assert.InRange(cost, truth.Cost - gap, truth.Cost + gap);
        Assert.InRange(bound, truth.Cost - 2 * gap, truth.Cost + 1e-9 * (1 + Math.Abs(truth.Cost)));
    }

    private static (double Cost, double Bound) Decode(Model model, double[] parameters)
    {
        var run = new Run(model);
        var ledger = new Ledger(run.Best, model.ParameterCount);
        SwitchLog[] logs = [.. model.Formulation.SwitchRules.Select(rule => new SwitchLog(rule))];
        var decoder = new SphereDecoder(LeastSquares.For(model), logs, ledger, run.Meter);
        run.Meter.Start(default);
        run.Best.Clear();
        ledger.Open(parameters);
        Assert.All(logs, log => Assert.True(log.Load(parameters)));
        Assert.True(decoder.Start([]));
        Assert.False(decoder.Continue(int.MaxValue));
        return (run.Best.Cost, Math.Min(ledger.Bound, run.Best.Cutoff));
    }

    private sealed class Run
    {
        public Run(Model model)
        {
            Best = new BestPlan(model, Meter, 5e-5);
            Search = EnumerationSearch.TryCreate(model, Best, Meter, 16 << 20, completion: null);
        }

        public WorkMeter Meter { get; } = new(TimeProvider.System);

        public BestPlan Best { get; }

        public PathSearch Search { get; }

        public (double Cost, double Bound) Solve(double[] parameters, long work = 1_000_000, ReadOnlySpan<double> guess = default)
        {
            Meter.Start(Budget.OfWork(work));
            Best.Clear();
            double bound = Search.Search(parameters, guess, proves: true);
            return (Best.Cost, Math.Min(bound, Best.Cutoff));
        }
    }
}
