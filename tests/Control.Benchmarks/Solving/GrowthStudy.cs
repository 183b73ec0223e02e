using Control.Plants;
using Control.Runtime.Solving;
using MathNet.Numerics.Statistics;
using static Control.Benchmarks.Solving.Figures;

namespace Control.Benchmarks.Solving;

/// <summary>
/// How set-up, memory and a closed-loop step grow with the horizon and the obstacles. It uses no network, so that nothing is trained.
/// </summary>
internal sealed class GrowthStudy : Study
{
    private const int Steps = 60;

    /// <summary>Enough that no step is cut short, which would hide its growth.</summary>
    private const long Work = 500_000;

    private const int Carts = 5;

    public override string Name => "growth";

    public override void Run(TextWriter markdown, bool quick)
    {
        markdown.Head("Model", "Set-up", "Memory", "Unit of work", "First step", "Mean step", "Median step", "Steps with a plan");
        Measure(TextWriter.Null, "", Scenario.Load("fuel-cell"));
        foreach (int horizon in quick ? [60] : new[] { 60, 200, 600 })
        {
            Measure(markdown, $"fuel cell, T = {horizon}", Scenario.Load("fuel-cell", $"plant.horizon={horizon}", "run.on=true"));
        }

        Measure(TextWriter.Null, "", Train(5));
        foreach (int horizon in quick ? [10] : new[] { 10, 30, 100 })
        {
            Measure(markdown, $"carts, no choices, T = {horizon}", Train(horizon));
        }

        foreach (int count in quick ? [10] : new[] { 10, 30, 100 })
        {
            Measure(markdown, $"motion, {count} obstacles", Field(count));
        }
    }

    /// <summary>Unit boxes on a jittered grid between the start and the goal.</summary>
    private static Scenario Field(int count)
    {
        var random = new Random(1);
        IEnumerable<string> boxes = Enumerable.Range(0, 100).OrderBy(_ => random.Next()).Take(count)
            .Select(cell => (X: -9.5 + 1.8 * (cell % 10) + 0.3 * random.NextDouble(), Y: -8 + 2 * (cell / 10) + 0.3 * random.NextDouble()))
            .Select(corner => $"[{corner.X}, {corner.Y}, {corner.X + 1}, {corner.Y + 1}]");
        return Scenario.Load("motion", $"plant.obstacles=[{string.Join(", ", boxes)}]");
    }

    /// <summary>A row of carts on springs between two walls, set swinging. Every other cart has a weak motor.</summary>
    private static Scenario Train(int horizon)
    {
        static string Place(int cart) => cart is < 0 or >= Carts ? "0" : $"x{cart}";
        Scenario train = Scenario.Empty.With("plant.kind", "linear").With("plant.period", "300ms").With("plant.horizon", $"{horizon}");
        for (int cart = 0; cart < Carts; cart++)
        {
            bool hasMotor = cart % 2 == 0;
            string force = $"{Place(cart - 1)} - 2 * x{cart} + {Place(cart + 1)}{(hasMotor ? $" + u{cart}" : "")}";
            double start = 2 * Math.Cos(2 * cart);
            train = train
                .With($"plant.states.x{cart}", $"{{ derivative = 'v{cart}', min = -5, max = 5, weight = 1, start = {start:F2} }}")
                .With($"plant.states.v{cart}", $"{{ derivative = '{force}', min = -6, max = 6, weight = 1 }}");
            train = hasMotor ? train.With($"plant.inputs.u{cart}", "{ min = -0.3, max = 0.3, weight = 0.5 }") : train;
        }

        return train;
    }

    private static void Measure(TextWriter markdown, string title, Scenario scenario)
    {
        long before = GC.GetTotalMemory(forceFullCollection: true);
        double started = ThreadTime.Microseconds;
        PlantDefinition plant = PlantDefinition.From(scenario);
        var drive = new Drive(new LearnedSolver(plant.Model), plant.CreatePlant(), Budget.OfWork(Work));
        double setUp = ThreadTime.Microseconds - started;
        long bytes = GC.GetTotalMemory(forceFullCollection: true) - before;
        var steps = new List<(double Time, long Work, bool HasPlan)>();
        for (; steps.Count < Steps && drive.Read(); drive.Apply())
        {
            steps.Add((drive.StepOnCpu(), drive.Controller.Last.Effort.Work, !drive.Controller.Last.IsFallback));
        }

        double[] times = [.. steps.Select(step => step.Time)];
        markdown.Row(
            title, Time(setUp), $"{bytes / 1e6:F1} MB", Time(times.Sum() / steps.Sum(step => step.Work)),
            Time(times[0]), Time(times.Mean()), Time(times.Median()), $"{steps.Count(step => step.HasPlan)} of {steps.Count}");
    }
}
