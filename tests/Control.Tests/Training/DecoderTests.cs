using Control.Plants;
using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Runtime.Problems;
using Control.Runtime.Solving;
using Control.Runtime.Verification;
using Control.Simulation;
using Control.Training;
using Control.Training.Labelling;
using MathNet.Numerics.LinearAlgebra;

namespace Control.Tests.Training;

/// <summary>The cached, condensed decoder against the paper's system (8), written out in full and solved by LU.</summary>
public sealed class DecoderTests
{
    private static readonly Structure Structure = Structure.Of(Tank.Model);

    [Fact]
    public void Decoding_any_strategy_for_any_parameters_solves_system_8()
    {
        List<Sample> samples = Tank.Label();
        var table = new StrategyTable(Tank.Model, [.. samples.Select(sample => sample.Strategy)]);
        var evaluator = new StrategyEvaluator(Tank.Model);
        double[] plan = new double[Tank.Model.PlanLength];
        Assert.Contains(samples, sample => sample.Strategy.Tight.Any(tight => !Structure.RowOf.Contains(tight.Row)));
        foreach ((int own, Sample sample) in samples.Index())
        {
            Assert.True(evaluator.Load(sample.Parameters));

            // Another sample's strategy is usually infeasible here, and the decoder must not repair it.
            foreach (int index in new[] { own, (own + 37) % samples.Count })
            {
                Assert.True(evaluator.DecodePlain(table, index, plan));
                Assert.Equal(
                    SolveDirectly(table[index], sample.Parameters), plan, (expected, actual) => Math.Abs(expected - actual) <= 1e-9);
            }
        }
    }

    [Theory]
    [InlineData("fuel-cell")]
    [InlineData("motion")]
    [InlineData("portfolio")]
    public void One_KKT_solve_of_a_samples_own_strategy_gives_its_plan(string name)
    {
        Scenario scenario = Scenario.Load(name, "training.samples=24");
        ShardPlan plan = ScenarioTraining.Plan(scenario, PlantDefinition.From(scenario));
        List<Sample> samples = Exploration.Run(plan, new Crew(1)).Samples;
        var table = new StrategyTable(plan.Model, [.. samples.Select(sample => sample.Strategy)]);
        var evaluator = new StrategyEvaluator(plan.Model);
        var verifier = new Verifier(plan.Model);
        double[] decoded = new double[plan.Model.PlanLength];

        Assert.NotEmpty(samples);
        Assert.All(samples, (sample, index) =>
        {
            Assert.True(evaluator.Load(sample.Parameters) && evaluator.DecodePlain(table, index, decoded));
            Verdict verdict = verifier.Check(sample.Parameters, decoded);
            Assert.True(verdict.IsFeasible, $"violation {verdict.Violation}");
            Assert.Equal(sample.Cost, verdict.Cost, 1e-6 * Math.Abs(sample.Cost) + 1e-9);
        });
    }

    private static double[] SolveDirectly(Strategy strategy, double[] parameters)
    {
        Formulation written = Tank.Model.Formulation;
        int n = written.Variables.Count;
        double Value(Term term) => term.Coefficient * (term.Parameter < 0 ? 1 : parameters[term.Parameter]);
        double Constant(Term[] terms) => terms.Where(term => term.Variable < 0).Sum(Value);
        Vector<double> Row(params Term[] terms) =>
            Vector<double>.Build.Dense(n, variable => terms.Where(term => term.Variable == variable).Sum(Value));
        Vector<double> Unit(int variable) => Row(new Term(1, -1, variable));

        (Matrix<double> p, Vector<double> q) = (Matrix<double>.Build.Dense(n, n), Vector<double>.Build.Dense(n));
        foreach (CostTerm cost in written.Costs)
        {
            Vector<double> row = Row(cost.Left);
            bool isSquare = cost.Kind == CostKind.Square;
            p += (isSquare ? 2 * cost.Weight : 0) * row.OuterProduct(row);
            q += cost.Weight * (isSquare ? 2 * Constant(cost.Left) : 1) * row;
        }

        (Vector<double> Row, double Value)[] equalities =
        [
            .. written.Variables.Index()
                .Where(entry => entry.Item.Definition is not null)
                .Select(entry => (Unit(entry.Index) - Row(entry.Item.Definition), Constant(entry.Item.Definition))),
            .. strategy.Tight.Select(tight => (Row(Structure.Rows[tight.Row]), Bound(strategy, tight))),
            .. Structure.Choices.Zip(strategy.Choices, (choice, value) => (Unit(choice.Variable), (double)value)),
        ];
        Matrix<double> a = Matrix<double>.Build.DenseOfRowVectors(equalities.Select(equality => equality.Row));
        Matrix<double> kkt = p.Append(a.Transpose()).Stack(a.Append(Matrix<double>.Build.Dense(a.RowCount, a.RowCount)));
        Vector<double> solution =
            kkt.LU().Solve(Vector<double>.Build.DenseOfEnumerable([.. -q, .. equalities.Select(equality => equality.Value)]));
        return [.. written.PlanVariables.Select(variable => solution[variable])];
    }

    /// <summary>The tank's limits, as Tank.Build states them: a flow is 0 to 1.5 while on and 0 while off, and a level is 0 to 3.</summary>
    private static double Bound(Strategy strategy, TightRow tight)
    {
        Unknown variable = Structure.Variables[Structure.Rows[tight.Row].Single().Variable];
        bool isOn = strategy.Choices[Array.FindIndex(Structure.Choices, choice => choice.Stage == variable.Stage)] == 1;
        return tight.Place == TightRow.AtLower ? 0 : variable.Definition is not null ? 3 : isOn ? 1.5 : 0;
    }
}
