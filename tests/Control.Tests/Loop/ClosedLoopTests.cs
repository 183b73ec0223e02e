using System.Reactive.Linq;
using Control.Runtime.Loop;
using Control.Runtime.Solving;

namespace Control.Tests.Loop;

public sealed class ClosedLoopTests
{
    [Fact]
    public void A_users_own_loop_and_the_observable_give_the_same_inputs()
    {
        ModelPlant plant = FuelCellLoop.Plant(40);
        var solver = new LearnedSolver(FuelCellLoop.Model);
        var powers = new List<double>();

        var controller = new Controller(solver, new ControllerOptions { Budget = Budget.OfWork(2000) });
        double[] measurements = new double[controller.SensorCount];
        double[] previews = new double[controller.Model.PreviewCount];
        double[] inputs = new double[controller.Model.InputCount];
        while (plant.Read(measurements, previews))
        {
            StepResult result = controller.Step(measurements, previews, inputs);
            plant.Apply(inputs);
            powers.Add(inputs[0]);
            Assert.False(result.IsFallback);
        }

        controller.Reset();
        plant = FuelCellLoop.Plant(40);
        IList<StepRecord> steps = null;

        var loop = new ClosedLoop(controller, plant);
        loop.Where(step => step.Result.IsFallback).Subscribe(step => Console.WriteLine(step.Result));
        loop.ToList().Subscribe(all => steps = all);
        LoopTotals totals = loop.Run(TestContext.Current.CancellationToken);

        Assert.Equal(powers, steps.Select(step => step.Inputs[0]));
        Assert.Equal(
            steps.Sum(step => 0.67 * step.Inputs[0] * step.Inputs[0] + 0.2 * step.Inputs[0] + 0.08 * step.Parameters[1]),
            totals.Cost,
            1e-9);
        Assert.Throws<InvalidOperationException>(() => loop.Run(TestContext.Current.CancellationToken));
    }

    [Fact]
    public void A_subscriber_that_throws_is_dropped_and_the_others_go_on()
    {
        var loop = new ClosedLoop(FuelCellLoop.Controller(), FuelCellLoop.Plant(5));
        int seen = 0;
        loop.Subscribe(_ => throw new InvalidOperationException("broken"));
        loop.Subscribe(_ => seen++);
        Assert.Equal("broken", Assert.Single(loop.Run(TestContext.Current.CancellationToken).SubscriberFailures).Message);
        Assert.Equal(5, seen);
    }

    [Fact]
    public void Stopping_leaves_the_safe_input()
    {
        using var stop = new CancellationTokenSource();
        var loop = new ClosedLoop(FuelCellLoop.Controller(), FuelCellLoop.Plant(100));
        StepRecord last = null;
        loop.Skip(2).Take(1).Subscribe(_ => stop.Cancel());
        loop.LastAsync().Subscribe(step => last = step);
        Assert.Equal(4, loop.Run(stop.Token).Steps);
        Assert.Equal((PlanSource.SafeLaw, StepFault.Stopped), (last.Result.Source, last.Result.Fault));
    }

    [Fact]
    public void The_simulated_plant_judges_limits_modes_and_switches()
    {
        ModelPlant plant = FuelCellLoop.Plant(10);
        double[] measurements = new double[2], load = new double[FuelCellLoop.Horizon];
        double Violation(double power, double on) =>
            plant.Read(measurements, load) ? Math.Round(plant.Apply([power, on]).Violation, 9) : double.NaN;
        Assert.Equal(0.5, Violation(0.5, 1));
        Assert.Equal([0, 0, 0, 0], [Violation(0.1, 0), Violation(0, 1), Violation(0.6, 0), Violation(0, 1)]);
        Assert.Equal(1, Violation(0.6, 0));
        Assert.Equal(5.9, measurements[0], 1e-9);
    }
}
