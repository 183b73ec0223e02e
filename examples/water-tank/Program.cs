using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Training;
using static Control.Runtime.Modeling.Expr;

// A pump fills a tank that a town draws from. Once started, it must run for three steps, and at half its flow or more.
const int Horizon = 16;
var builder = new ModelBuilder("water-tank", Horizon);
Variable level = builder.State("level", min: 1, max: 5, soft: true);
Variable flow = builder.Input("flow", min: 0, max: 1);
Variable pump = builder.Mode("pump", minOn: 3, minOff: 2);
Variable demand = builder.Preview("demand", min: 0, max: 0.8);
builder.Next(level, level + 0.5 * (flow - demand));
builder.When(pump.IsOff, flow <= 0);
builder.When(pump.IsOn, flow >= 0.5);
builder.StageCost(Square(flow) + 0.3 * pump + 0.05 * Square(level - 3));
Model model = builder.Build();

// Train once, and deploy the policy file.
Policy trained = Trainer.Train(model, Town, new TrainingOptions { Samples = 1_000 }).Policy;
string file = args.Length > 0 ? args[0] : "water-tank.policy";
trained.Save(file);

// Beside the plant, one call each period.
var controller = new Controller(new LearnedSolver(Policy.Load(file, model)), new ControllerOptions { Budget = Budget.OfWork(2_000) });
IPlant plant = Town(seed: -1);
double[] measurements = new double[model.MeasurementCount];
double[] previews = new double[model.PreviewCount];
double[] inputs = new double[model.InputCount];
int steps = 0, planned = 0, violations = 0;
while (plant.Read(measurements, previews))
{
    StepResult result = controller.Step(measurements, previews, inputs);
    StepOutcome outcome = plant.Apply(inputs);
    steps++;
    planned += result.Status is PlanStatus.Optimal or PlanStatus.Feasible ? 1 : 0;
    violations += outcome.Violation > 0 ? 1 : 0;
}

Console.WriteLine($"{steps} steps, {planned} with a verified plan, {violations} outside a limit");
return violations == 0 ? 0 : 1;

// A simulated town, with a daily rhythm of 48 steps. A real plant implements IPlant, or calls Step from a loop of its own.
IPlant Town(int seed)
{
    var random = new Random(seed);
    double mean = 0.2 + 0.3 * random.NextDouble(), phase = 48 * random.NextDouble();
    return new ModelPlant(model, [1.5 + 3 * random.NextDouble()], steps: 200, (step, ahead) =>
    {
        for (int i = 0; i < ahead.Length; i++)
        {
            ahead[i] = mean * (1 + 0.6 * Math.Sin(2 * Math.PI * (step + i + phase) / 48));
        }
    });
}
