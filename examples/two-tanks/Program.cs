using Control.Runtime.Estimation;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Simulation;
using static Control.Runtime.Modeling.Expr;

// A pump fills the upper tank, which drains through the lower one. Each outflow is 0.3 √level, taken here as its tangent at 2 m.
var builder = new ModelBuilder("two-tanks", horizon: 12);
Variable upper = builder.State("upper", min: 0, max: 4, soft: true);
Variable lower = builder.State("lower", min: 1.2, max: 2.8, soft: true);
Variable leak = builder.State("leak"); // Whatever the model misses, so that the level settles without offset.
Variable flow = builder.Input("flow", min: 0, max: 1);
Variable pump = builder.Mode("pump", minOn: 2, minOff: 2);
Expr Outflow(Expr level) => 0.3 * Math.Sqrt(2) * (0.5 + level / 4);
builder.Next(upper, upper + flow - Outflow(upper));
builder.Next(lower, lower + Outflow(upper) - Outflow(lower) - leak);
builder.Next(leak, leak);
builder.When(pump.IsOff, flow <= 0);
builder.When(pump.IsOn, flow >= 0.6);
builder.StageCost(Square(lower - 2) + 0.02 * Square(flow));
Model model = builder.Build();

// Only the lower level is measured.
var filter = new KalmanFilter(
    model,
    [new Sensor("gauge", lower, Noise: 0.02)],
    [new StateBelief(upper, 2, 1, 0.03), new StateBelief(lower, 2, 1, 0.01), new StateBelief(leak, 0, 0.05, 0.002)]);
var controller = new Controller(new LearnedSolver(model), new ControllerOptions { Budget = Budget.OfWork(2_000) }, filter);

string folder = args.Length > 0 ? args[0] : "out";
TimeSpan period = TimeSpan.FromSeconds(30);
var noise = new Noise(controller, new Dictionary<string, double> { ["gauge"] = 0.02 });
RunSummary run = new RecordedRun(controller, noise.AddTo(new Tanks()), period).Execute(folder);
run.Print(Console.Out);

StressReport stress = new StressTest(controller, () => noise.AddTo(new Tanks()), period).Run();
stress.Save(Path.Combine(folder, "stress"));
stress.Print(Console.Out);
return run.Totals.Violations == 0 ? 0 : 1;

/// <summary>The real tanks, which follow Torricelli's law, and spring a leak at step 60.</summary>
internal sealed class Tanks : IPlant
{
    private double upper = 1.2;
    private double lower = 1.6;
    private int step;

    public bool Read(Span<double> measurements, Span<double> previews)
    {
        measurements[0] = lower;
        return step < 150;
    }

    public StepOutcome Apply(ReadOnlySpan<double> inputs)
    {
        double between = 0.3 * Math.Sqrt(upper);
        double leak = step++ < 60 ? 0 : 0.04;
        upper = Math.Max(0, upper + inputs[0] - between);
        lower = Math.Max(0, lower + between - 0.3 * Math.Sqrt(lower) - leak);
        double outside = Math.Max(upper - 4, Math.Abs(lower - 2) - 0.8);
        return new StepOutcome(Cost: (lower - 2) * (lower - 2), Violation: Math.Max(0, outside));
    }
}
