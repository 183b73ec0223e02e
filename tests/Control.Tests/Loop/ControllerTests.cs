using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Runtime.Solving;
using static Control.Tests.Loop.FuelCellLoop;

namespace Control.Tests.Loop;

public sealed class ControllerTests
{
    private static readonly Model Cell = FuelCellLoop.Model;
    private readonly double[] inputs = new double[2];

    [Theory]
    [InlineData(double.NaN, 0)]
    [InlineData(double.PositiveInfinity, 0)]
    [InlineData(7.7, double.NaN)]
    [InlineData(7.7, 0.5)]
    public void A_bad_first_measurement_gives_the_safe_law_and_the_next_step_recovers(double energy, double on)
    {
        Controller controller = Controller();
        StepResult result = controller.Step([energy, on], Load, inputs);
        Assert.Equal((PlanStatus.NoPlan, PlanSource.SafeLaw, StepFault.BadMeasurement), (result.Status, result.Source, result.Fault));
        Assert.Equal([0, 1], inputs);
        AssertPlanned(controller.Step([7.1, 1], Load, inputs));
    }

    [Fact]
    public void A_NaN_later_on_follows_the_last_plan_from_the_predicted_state()
    {
        Controller controller = Controller();
        double[] planned = new double[2], load = Load;
        controller.Step([6, 1], load, inputs);
        double predicted = 6 + inputs[0] - 0.6;
        Assert.True(controller.TryReadPlannedInputs(1, planned));

        load[3] = double.NaN;
        StepResult result = controller.Step([double.NaN, inputs[1]], load, inputs);
        Assert.Equal((PlanStatus.NoPlan, PlanSource.LastPlan, StepFault.BadMeasurement), (result.Status, result.Source, result.Fault));
        Assert.Equal(planned[0], inputs[0], 1e-9);
        Assert.Equal(predicted, controller.Parameters[0], 1e-12);
        Assert.Equal(Load, controller.Parameters.Slice(2, Horizon).ToArray());
        AssertPlanned(controller.Step([6, 1], Load, inputs));
    }

    [Fact]
    public void Vectors_of_the_wrong_length_count_as_missing()
    {
        Controller controller = Controller();
        Assert.Equal(StepFault.BadMeasurement, controller.Step([7.7], Load, inputs).Fault);
        Assert.Equal(StepFault.BadMeasurement, controller.Step([7.7, 0], [1, 2], []).Fault);
    }

    [Fact]
    public void A_state_outside_the_soft_limits_is_relaxed_at_full_power_and_recovers()
    {
        Controller controller = Controller();
        Assert.Equal(PlanStatus.Relaxed, controller.Step([3, 1], Load, inputs).Status);
        Assert.Equal(1.2, inputs[0], 1e-4);
        Assert.Equal(1, inputs[1]);
        AssertPlanned(controller.Step([7, 1], Load, inputs));
    }

    [Fact]
    public void A_state_outside_the_hard_limits_is_infeasible_and_recovers()
    {
        var builder = new ModelBuilder("tank", 5) { SafeLaw = (level, flow) => flow[0] = -level[0] };
        Variable level = builder.State("level", -1, 1), flow = builder.Input("flow", -0.5, 0.5);
        builder.Next(level, level + flow);
        builder.StageCost(Expr.Square(level) + Expr.Square(flow));
        var controller = new Controller(new ExactSolver(builder.Build()));

        controller.Step([0.9], [], inputs);
        StepResult result = controller.Step([10], [], inputs);
        Assert.Equal((PlanStatus.Infeasible, PlanSource.SafeLaw, -0.5), (result.Status, result.Source, inputs[0]));
        Assert.False(controller.TryReadPlannedInputs(1, inputs));
        Assert.Equal(PlanStatus.Optimal, controller.Step([0.9], [], inputs).Status);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_policy_with_random_weights_keeps_the_plant_within_its_limits(bool plain)
    {
        var loop =
            new ClosedLoop(Controller(new LearnedSolver(RandomPolicy(), new LearnedOptions { Candidates = 2, Plain = plain })), Plant(80));
        loop.Watch(step => Assert.Equal(step.Result.IsFallback, step.Result.Status == PlanStatus.NoPlan));
        LoopTotals totals = loop.Run(TestContext.Current.CancellationToken);
        Assert.Empty(totals.SubscriberFailures);
        Assert.Equal((80, 0), (totals.Steps, totals.Violations));
        Assert.True(plain || totals.Count(PlanStatus.NoPlan) == 0);
    }

    [Fact]
    public void A_users_solver_cannot_get_a_wrong_status_through()
    {
        Controller controller = Controller(new ScriptedSolver(Cell, (call, answer, plan) =>
        {
            plan[5] = call == 1 ? 9 : plan[5];
            return call switch
            {
                2 => Answer.NoPlan with { Status = PlanStatus.Infeasible },
                3 => throw new InvalidOperationException("broken"),
                _ => answer with { Status = PlanStatus.Optimal, Source = PlanSource.Exact, Cost = -1 },
            };
        }));

        StepResult[] results = [.. new double[] { 8, 8, 8, 8, 3 }.Select(energy => controller.Step([energy, 1], Load, inputs))];
        Assert.Equal(
            [
                (PlanStatus.Feasible, PlanSource.External, StepFault.None),
                (PlanStatus.NoPlan, PlanSource.LastPlan, StepFault.PlanRejected),
                (PlanStatus.NoPlan, PlanSource.LastPlan, StepFault.None),
                (PlanStatus.NoPlan, PlanSource.LastPlan, StepFault.SolverThrew),
                (PlanStatus.Relaxed, PlanSource.External, StepFault.None),
            ],
            results.Select(result => (result.Status, result.Source, result.Fault)));
        Assert.True(results[0].Cost > 0);
        Assert.Equal("broken", controller.LastFailure.Message);
    }

    [Fact]
    public void The_solver_gets_the_last_plan_shifted_by_a_step()
    {
        var solver = new ScriptedSolver(Cell);
        Controller controller = Controller(solver);
        controller.Step([7.7, 0], Load, inputs);
        double[] plan = solver.LastPlan;
        Assert.Empty(solver.LastGuess);
        controller.Step([7.1, inputs[1]], Load, inputs);
        Assert.Equal([.. plan[1..Horizon], plan[Horizon - 1], .. plan[(Horizon + 1)..], plan[^1]], solver.LastGuess);
    }

    [Fact]
    public void The_history_of_a_delayed_mode_follows_its_measurement_and_not_the_command()
    {
        Controller controller = Controller();
        foreach (double on in new double[] { 1, 1, 0, 0, 0.999, 0 })
        {
            controller.Step([5.3, on], Load, inputs);
        }

        Assert.Equal([0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 1], controller.Parameters[^Horizon..].ToArray());
    }

    [Fact]
    public void Without_measurements_it_coasts_for_the_set_number_of_steps()
    {
        Controller controller = Controller(coastSteps: 3);
        controller.Step([7.7, 1], Load, inputs);
        Assert.Equal(
            [PlanSource.LastPlan, PlanSource.LastPlan, PlanSource.LastPlan, PlanSource.SafeLaw, PlanSource.SafeLaw],
            Enumerable.Range(0, 5).Select(_ => controller.Coast(inputs).Source));
    }

    [Fact]
    public void The_safe_law_takes_over_before_the_last_quarter_of_a_plan()
    {
        Controller controller = Controller(coastSteps: 100);
        controller.Step([7.7, 1], Load, inputs);
        Assert.Equal(
            (true, false), (controller.TryReadPlannedInputs(Horizon - 1, inputs), controller.TryReadPlannedInputs(Horizon, inputs)));
        Assert.Equal(8, Enumerable.Range(0, 30).Count(_ => controller.Coast(inputs).Source == PlanSource.LastPlan));
    }

    [Fact]
    public void Reset_sets_the_past_and_forgets_the_plan()
    {
        Controller controller = Controller();
        controller.Step([7.7, 1], Load, inputs);
        double[] history = [0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1];
        controller.Reset(history);
        Assert.Equal(PlanSource.SafeLaw, controller.Step([double.NaN, 0], Load, inputs).Source);
        Assert.Equal(history, controller.Parameters[^Horizon..].ToArray());
        Assert.Equal([0, 0], inputs);
        Assert.Contains("12 values", Assert.Throws<InputException>(() => controller.Reset([1])).Message);
        Assert.Contains("past_switches", Assert.Throws<InputException>(() => controller.Reset(Load)).Message);
    }

    [Fact]
    public void A_solver_for_another_model_is_refused_and_one_for_this_model_takes_over()
    {
        Controller controller = Controller();
        Assert.Throws<InputException>(() => controller.Solver = new LearnedSolver(InputGuardTests.Heater(null)));
        AssertPlanned(controller.Step([7.7, 0], Load, inputs));
        controller.Solver = new ScriptedSolver(Cell);
        Assert.Equal(PlanSource.External, controller.Step([7.1, inputs[1]], Load, inputs).Source);
    }

    [Fact]
    public void No_kind_of_step_allocates_even_the_first()
    {
        Controller controller = Controller(new LearnedSolver(RandomPolicy()), coastSteps: 2);
        double[] load = Load, energies = [7.7, 7.1, double.NaN, double.NaN, double.NaN, 3, 1e300, 9], measurements = [0, 1];
        long before = GC.GetAllocatedBytesForCurrentThread();
        foreach (double energy in energies)
        {
            measurements[0] = energy;
            controller.Step(measurements, load, inputs);
            controller.TryReadPlannedInputs(1, inputs);
        }

        controller.Reset();
        controller.Coast(inputs);
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
    }

    private static void AssertPlanned(StepResult result) => Assert.True(
        result is { Status: PlanStatus.Feasible or PlanStatus.Optimal, IsFallback: false, Fault: StepFault.None }, result.ToString());

    private static Policy RandomPolicy()
    {
        var random = new Random(1);
        var evaluator = new StrategyEvaluator(Cell);
        var solver = new ExactSolver(Cell);
        var strategies = new List<Strategy>();
        for (double[] plan = new double[Cell.PlanLength]; strategies.Count < 16;)
        {
            double[] parameters =
                [6 + 4 * random.NextDouble(), random.Next(2), .. Load.Select(load => load * random.NextDouble()), .. new double[Horizon]];
            solver.Solve(parameters, plan);
            evaluator.Load(parameters);
            strategies.Add(evaluator.Read(plan));
        }

        float[] Noise(int count) => [.. Enumerable.Range(0, count).Select(_ => random.NextSingle() * 2 - 1)];
        int width = Cell.ParameterCount;
        return new Policy(
            Cell,
            strategies,
            new Network(
                Noise(width),
                Noise(width),
                [new Layer(width, 16, Noise(width * 16), Noise(16)), new Layer(16, 16, Noise(256), Noise(16))]));
    }
}
