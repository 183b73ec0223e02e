using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using Control.Runtime.Loop;
using Control.Runtime.Solving;
using Control.Simulation;
using Control.Tests.Loop;

namespace Control.Tests.Reports;

public sealed class RunDiagnosisTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void The_cost_is_split_into_its_terms()
    {
        Recorded run = Tank();
        double[] flow = run.Numbers("flow");
        Dictionary<string, double> expected = new()
        {
            ["0.75*pump"] = 0.75 * run.Numbers("pump").Sum(),
            ["0.5*(level - target)^2"] =
                run.Numbers("level").Zip(run.Numbers("target"), (level, target) => 0.5 * Math.Pow(level - target, 2)).Sum(),
            ["0.1*abs(flow - previous(flow))"] = flow.Zip(flow.Prepend(0), (now, before) => 0.1 * Math.Abs(now - before)).Sum(),
        };
        JsonObject terms = run.Summary["cost_by_term"].AsObject();
        Assert.Equal(expected.Keys.Order(), terms.Select(term => term.Key).Order());
        Assert.All(expected, term => Assert.Equal(term.Value, (double)terms[term.Key], 1e-9));
    }

    [Theory]
    [InlineData("fuel-cell", "plant.horizon=10", "noise.sensor.energy=0.1")]
    [InlineData("motion", "plant.horizon=8", "run.steps=5")]
    [InlineData("portfolio", "run.steps=3", "run.seed=2")]
    public void The_terms_of_a_built_in_plant_leave_nothing_over(string plant, string setting, string other)
    {
        JsonNode summary =
            Recorded.Run(folder.Root, plant, "--solver=search", "--set=run.steps=60", "--set", setting, "--set", other).Summary;
        JsonObject terms = summary["cost_by_term"].AsObject();
        Assert.InRange(terms.Count, 2, 6);
        Assert.DoesNotContain(terms, term => term.Key.Contains("departure", StringComparison.Ordinal));
        Assert.Equal(1, terms.Sum(term => (double)term.Value) / (double)summary["total_cost"], 1e-9);
    }

    [Fact]
    public void A_plant_that_costs_more_than_its_model_has_a_term_for_the_difference()
    {
        JsonNode summary = Tank("--set=noise.plant.constants.aim=1.5").Summary;
        JsonNode terms = summary["cost_by_term"];
        Assert.Equal(2 * (double)terms["0.5*(level - target)^2"], (double)terms["the plant's departure from the model"], 1e-9);
    }

    [Fact]
    public void Each_mode_has_its_starts_and_run_time()
    {
        Recorded run = Tank();
        double[] pump = run.Numbers("pump");
        JsonNode mode = run.Summary["modes"]["pump"];
        Assert.Equal(pump.Zip(pump.Prepend(0)).Count(step => step is (1, 0)), (int)mode["starts"]);
        Assert.Equal(60 * pump.Sum(), (double)mode["run_time_s"]);
        Assert.InRange((int)mode["starts"], 2, 20);
    }

    [Fact]
    public void Moving_limits_and_references_are_drawn_on_their_signal()
    {
        Recorded run = Tank();
        JsonNode chart = run.Data("course").Single(course => course["lines"].AsArray().Any(line => (string)line["column"] == "level"));
        IEnumerable<double> Drawn(string colour) => MemoryMarshal
            .Cast<byte, float>(
                Convert.FromBase64String((string)chart["lines"].AsArray().Single(line => (string)line["colour"] == colour)["min"]))
            .ToArray().Select(value => (double)value);
        Assert.Equal(run.Numbers("floor").Select(floor => floor + 0.5), Drawn("dashed bad"));
        Assert.Equal(run.Numbers("target"), Drawn("dashed good"));
        Assert.Equal(6, (double)chart["levels"].AsArray().Single()["value"]);
    }

    [Fact]
    public void A_kept_plan_begins_with_what_was_done_and_is_followed_by_what_happened()
    {
        Recorded run = Tank();
        JsonNode plans = run.Plans;
        double[] Course(int step, string kind, string column)
        {
            int signal = plans["signals"].AsArray().Select(each => (string)each["column"]).ToList().IndexOf(column);
            return [.. plans["steps"][step][kind][signal].AsArray().Select(value => (double)value)];
        }

        static bool AreClose(double one, double other) => Math.Abs(one - other) < 1e-4;
        for (int step = 0; step < 30; step++)
        {
            Assert.Equal(run.Numbers("level")[step..(step + 7)], Course(step, "happened", "level"), AreClose);
            Assert.Equal(run.Numbers("level")[step..(step + 2)], Course(step, "planned", "level")[..2], AreClose);
            Assert.Equal(run.Numbers("demand")[step..(step + 6)], Course(step, "planned", "demand"), AreClose);
            Assert.Equal(run.Numbers("flow")[step], Course(step, "planned", "flow")[0], 1e-4);
        }
    }

    [Fact]
    public void A_plan_names_the_limits_that_it_runs_along_and_those_that_it_breaks()
    {
        // From 0, a net 1.5 a step reaches the floor of 1.5 just in time. From -1 it cannot.
        Assert.Contains("flow <= 2: 0", Contacts(Tank("--set=plant.states.level.start=0"), "tight")
            .Select(limit => limit[..Math.Min(12, limit.Length)]));
        Assert.Empty(Contacts(Tank("--set=plant.states.level.start=0"), "broken"));
        Assert.Equal(["level >= floor + 0.5: 1,2"], Contacts(Tank("--set=plant.states.level.start=-1"), "broken"));
    }

    [Fact]
    public void Violations_are_counted_by_limit_with_the_first_and_the_worst_step()
    {
        // The level falls from 8 by the demand alone: 7.5, 6.5, 6.25. Later a demand of 6 takes it below its floor.
        string demand = $"--set=plant.previews.demand.profile=[0.5, 1, 0.25, {string.Join(", ", Enumerable.Repeat(1, 12))}, 9, 0, 0, 0, 0]";
        Recorded run = Tank("--set=plant.states.level.start=8", "--set=run.steps=20", demand);
        JsonNode byLimit = run.Summary["violations_by_limit"];
        JsonNode high = byLimit["level <= 6"];
        Assert.Equal((0, 0, 1.5), ((int)high["first_step"], (int)high["worst_step"], (double)high["worst"]));
        Assert.Equal(15, (int)byLimit["level >= floor + 0.5"]["worst_step"]);
        Assert.Equal((int)run.Summary["violations"], byLimit.AsObject().Sum(limit => (int)limit.Value["steps"]));
        Assert.Contains("level &lt;= 6", run.Page);
        Assert.Contains("href=\"#step=15\"", run.Page);
    }

    [Fact]
    public void A_long_run_keeps_some_plans_and_among_them_that_of_its_worst_step()
    {
        string load =
            folder.Write("load.csv", "demand\n" + string.Concat(Enumerable.Range(0, 7000).Select(step => step == 6001 ? "9\n" : "0\n")));
        Recorded run = Tank(
            "--load",
            load,
            "--set=run.steps=7000",
            "--set=plant.horizon=2",
            "--set=run.columns.target=profile",
            "--set=run.columns.floor=profile");
        int[] kept = [.. run.Plans["steps"].AsArray().Select(step => (int)step["step"])];
        Assert.Contains(6001, kept);
        Assert.InRange(kept.Length, 1500, 3200);
        Assert.InRange(kept.Zip(kept.Skip(1), (one, next) => next - one).Max(), 1, 4);
    }

    [Fact]
    public void The_trace_and_the_summary_carry_the_proven_gap_after_the_columns_of_the_first_release()
    {
        Recorded run = Recorded.Run(folder.Root, "fuel-cell", "--solver=search", "--set=plant.horizon=20", "--set=run.steps=60");
        string first = File.ReadLines(Path.Combine(AppContext.BaseDirectory, "Fixtures", "traces", "trace-v1.csv")).First();
        Assert.StartsWith(first + ",", File.ReadLines(folder.Path("trace.csv")).First());
        double[] gaps = [.. run.Texts("proven_gap").Where(text => text.Length > 0).Select(double.Parse)];
        Assert.Equal((gaps.Length, gaps.Max()), ((int)run.Summary["proven_gap"]["steps"], (double)run.Summary["proven_gap"]["max"]));
        int close = gaps.Count(gap => gap <= 0.01);
        Assert.Equal(close, (int)run.Summary["proven_gap"]["within_1_percent"]);
        Assert.Contains(close < 60 ? $"optimum: within 1% at {close} of 60 steps" : "optimum: at most", run.Page);
        Assert.All(run.Texts("status")
            .Zip(run.Texts("proven_gap"))
            .Where(step => step.First == "optimal"), step => Assert.InRange(double.Parse(step.Second), 0, 1e-4));
        Assert.Null(run.Summary["warning"]);
    }

    [Fact]
    public void A_signal_keeps_its_name_where_a_newer_column_has_it_too()
    {
        string scenario = folder.Write("tank.toml", Recorded.Tank.Replace("demand", "proven_gap", StringComparison.Ordinal));
        Recorded run = Recorded.Run(folder.Root, scenario);
        Assert.Equal([0.5, 1, 0.25], run.Numbers("proven_gap")[..3]);
        Assert.InRange(run.Numbers("step_proven_gap").Max(), 0, 1e-4);
    }

    [Theory]
    [InlineData(NoPlanReason.Budget, "budget", "the budget ran out before a plan was found. Try a larger --budget")]
    [InlineData(NoPlanReason.Input, "input", "a value was too large")]
    [InlineData(NoPlanReason.Rounding, "rounding", "rounding prevented")]
    [InlineData((NoPlanReason)99, "", "the solver gave no plan and no reason")]
    public void A_run_that_often_falls_back_says_so_first_with_the_cause(NoPlanReason reason, string name, string cause)
    {
        RunSummary summary = RunWithout(8, reason);
        using var output = new StringWriter();
        summary.Print(output);
        Assert.StartsWith($"The controller fell back at 8 of 30 steps: {cause}", output.ToString());
        var run = new Recorded(folder.Root, "");
        Assert.Equal(summary.Warning, (string)run.Summary["warning"]);
        Assert.Equal(Enumerable.Repeat(name, 8), run.Texts("no_plan_reason")[5..13]);
        Assert.Equal(name.Length == 0 ? 0 : 8, run.Summary["no_plan_reasons"].AsObject().Sum(count => (int)count.Value));
        Assert.Contains("fell back at 8 of 30 steps", run.Page);
    }

    [Fact]
    public void A_few_fallbacks_are_no_cause_for_a_warning() => Assert.Null(RunWithout(3, NoPlanReason.Budget).Warning);

    [Fact]
    public void Limits_that_contradict_each_other_are_told_from_a_budget_that_is_too_small() =>
        Assert.Contains(
            "no plan meets the hard limits",
            Tank("--set=plant.states.level.soft=false", "--set=plant.states.level.start=20").Output.Split('\n')[0]);

    [Fact]
    public void A_missing_measurement_is_a_reason_for_no_plan()
    {
        StepResult result = FuelCellLoop.Controller().Step([double.NaN, 0], FuelCellLoop.Load, new double[2]);
        Assert.Equal((PlanStatus.NoPlan, NoPlanReason.Input, double.PositiveInfinity), (result.Status, result.Reason, result.Gap));
    }

    private static string[] Contacts(Recorded run, string kind)
    {
        JsonNode plans = run.Plans;
        return [.. plans["steps"][0][kind].AsArray()
            .Select(limit => $"{plans["limits"][(int)limit[0]]}: {string.Join(',', limit.AsArray().Skip(1))}")];
    }

    private RunSummary RunWithout(int plans, NoPlanReason reason)
    {
        var solver = new ScriptedSolver(
            FuelCellLoop.Model, (call, answer, _) => call >= 5 && call < 5 + plans ? Answer.NoPlan with { Reason = reason } : answer);
        return new RecordedRun(FuelCellLoop.Controller(solver), FuelCellLoop.Plant(30), TimeSpan.FromSeconds(1))
            .Execute(folder.Root, TestContext.Current.CancellationToken);
    }

    private Recorded Tank(params string[] options) => Recorded.Run(folder.Root, [folder.Write("tank.toml", Recorded.Tank), .. options]);
}
