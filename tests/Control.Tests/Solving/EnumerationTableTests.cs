using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Runtime.Solving.Enumeration;
using Control.Runtime.Solving.Kernel;
using Control.Tests.Solving.Drawn;
using static Control.Tests.Solving.EnumerationPlants;

namespace Control.Tests.Solving;

/// <summary>Walks every path of a short plant, and compares each table with the true cost to go at every node.</summary>
public class EnumerationTableTests
{
    private static readonly Dictionary<string, Func<Model>> Plants = new()
    {
        ["tanks"] = () => Tanks(5, deadTime: 1),
        ["tanks with an absolute cost"] = () => Tanks(5, deadTime: 0, isAbsolute: true),
        ["three tanks"] = () => Tanks(4, count: 3, deadTime: 0),
        ["converter"] = () => Converter(3, limit: 1.03),
        ["thermostat"] = () => Thermostat(14, maxSwitches: 5, window: 14),
        ["heater"] = () => Heater(18, hasWall: true),
        ["rooms"] = () => Rooms(6, 3, tracks: false),
        ["boost"] = () => Boost(14),
        ["bumper"] = () => Bumper(9),
    };

    public static TheoryData<string> Names => [.. Plants.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void No_table_is_above_the_cost_to_go_of_a_plant(string name)
    {
        Model model = Plants[name]();
        var tables = new Tables(model);
        Assert.All(Enumerable.Range(0, 4), seed => tables.Check(Draw(model, seed)));
        Assert.True(tables.Compared > 100);
    }

    [Fact]
    public void No_table_is_above_the_cost_to_go_of_a_drawn_model() => Seeds.ForEach(1_500, seed =>
    {
        Sketch sketch = Generator.Draw(seed);
        if (sketch.Kinds[0] == "discrete")
        {
            var rendering = new Rendering(sketch, seed, seed % 3);
            new Tables(rendering.Model).Check(rendering.Parameters);
        }
    });

    private sealed unsafe class Tables
    {
        private const int Capacity = 400;

        private readonly WorkMeter meter = new(TimeProvider.System);
        private readonly BestPlan best;
        private readonly Ledger ledger;
        private readonly SwitchLog[] logs;
        private readonly SwitchedSystem system;
        private readonly Tube tube;
        private readonly CellPlanes planes;
        private readonly KnotValues knots;
        private readonly Beam beam;
        private double threshold;

        public Tables(Model model)
        {
            best = new BestPlan(model, meter, 0);
            ledger = new Ledger(best, model.ParameterCount);
            logs = [.. model.Formulation.SwitchRules.Select(rule => new SwitchLog(rule))];
            system = SwitchedSystem.For(model.Formulation, model.ParameterCount, logs);
            tube = new Tube(system.Stages, Capacity, meter);
            planes = new CellPlanes(system.Stages, tube, meter);
            knots = KnotValues.Suits(system.Stages) ? new KnotValues(system.Stages, Capacity, meter) : null;
            beam = new Beam(system, tube, 16, ledger, meter);
        }

        public int Compared { get; private set; }

        public void Check(double[] parameters)
        {
            meter.Start(default);
            best.Clear();
            ledger.Open(parameters);
            tube.Reset();
            beam.Reset();
            Assert.True(logs.All(log => log.Load(parameters)) && system.Load(parameters, meter));
            threshold = double.NegativeInfinity;
            double optimum = Walk(0, system.Root, null, 0);
            if (double.IsPositiveInfinity(optimum))
            {
                return;
            }

            // The cutoff falls as the cells get finer, as it does in a solve.
            foreach ((int cells, double margin) in new[] { (1, 1e9), (6, 3), (50, 0.5), (Capacity, 0.01) })
            {
                threshold = optimum + margin * Math.Abs(optimum) + 2 * system.Rounding + 1e-30;
                Assert.Equal(Sweep.Done, tube.Lay(cells, threshold));
                Assert.True(planes.Fill());
                beam.Run(16, planes, null);
                Assert.True(knots is null || (knots.Load() && knots.Fill(cells, beam.Clouds, tube.Grids)));
                Walk(0, system.Root, null, 0);
            }
        }

        private double Walk(int index, int memory, double* x, double cost)
        {
            if (index == system.Stages.Length)
            {
                return 0;
            }

            Stage stage = system.Stages[index];
            double* next = stackalloc double[SwitchedSystem.MostDimensions];
            double toGo = double.PositiveInfinity;
            for (int number = stage.FirstEdge[memory]; number < stage.FirstEdge[memory + 1]; number++)
            {
                Piece piece = stage.Pieces[stage.Edges[number].Piece];
                double step = stage.EdgeCosts[number] + piece.Cost(x);
                if (double.IsFinite(step) && piece.Advance(x, next) && piece.Admits(x))
                {
                    toGo = Math.Min(toGo, step + Walk(index + 1, stage.Edges[number].To, next, cost + step));
                }
            }

            double most = toGo + 1e-10 * Math.Abs(toGo) + system.Rounding;
            if (cost + toGo < threshold - 1e-10 * Math.Abs(threshold) - system.Rounding)
            {
                Assert.InRange(Math.Max(planes.At(index, memory, x, next), tube.Floors[index]), double.NegativeInfinity, most);
                Compared++;
            }

            if (knots is not null && index > 0 && threshold > double.NegativeInfinity)
            {
                Assert.InRange(knots.At(index, memory, x), double.NegativeInfinity, most);
            }

            return toGo;
        }
    }
}
