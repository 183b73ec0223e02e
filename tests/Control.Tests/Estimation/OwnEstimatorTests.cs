using Control.Runtime.Estimation;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Tests.Loop;

namespace Control.Tests.Estimation;

public sealed class OwnEstimatorTests
{
    private readonly Gauge gauge = new();
    private readonly Controller controller;
    private readonly double[] inputs = new double[2];

    public OwnEstimatorTests() =>
        controller = new Controller(new LearnedSolver(FuelCellLoop.Model), new ControllerOptions { Budget = Budget.OfWork(2000) }, gauge);

    [Fact]
    public void It_corrects_at_each_step_and_predicts_between_two_with_the_applied_input()
    {
        controller.Step([77], FuelCellLoop.Load, inputs);
        double applied = inputs[0];
        Assert.Equal(7.7, controller.Parameters[0]);
        controller.Coast(inputs);
        Assert.Equal(["correct 77", $"predict 0.6 {applied}", "correct NaN"], gauge.Calls);

        controller.Reset();
        controller.Step([70], FuelCellLoop.Load, inputs);
        Assert.Equal(["correct 70"], gauge.Calls);
    }

    [Fact]
    public void One_that_throws_costs_a_measurement_and_no_more()
    {
        Assert.Equal(StepFault.BadMeasurement, controller.Step([-1], FuelCellLoop.Load, inputs).Fault);
        Assert.IsType<ArgumentOutOfRangeException>(controller.LastFailure);
        Assert.All(inputs, input => Assert.True(double.IsFinite(input)));
        Assert.False(controller.Step([77], FuelCellLoop.Load, inputs).IsFallback);
    }

    private sealed class Gauge : IEstimator
    {
        public List<string> Calls { get; } = [];

        public IReadOnlyList<Signal> Readings { get; } = Reading.Layout("percent");

        public void Correct(ReadOnlySpan<double> readings, Span<double> measurements)
        {
            Calls.Add($"correct {readings[0]}");
            measurements[0] = readings[0] < 0 ? throw new ArgumentOutOfRangeException(nameof(readings)) : readings[0] / 10;
            measurements[1] = 0;
        }

        public void Predict(ReadOnlySpan<double> previews, ReadOnlySpan<double> inputs) => Calls.Add($"predict {previews[0]} {inputs[0]}");

        public void Reset() => Calls.Clear();
    }
}
