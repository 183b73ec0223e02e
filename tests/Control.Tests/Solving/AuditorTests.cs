using Control.Runtime.Modeling;
using Control.Runtime.Problems;
using Control.Runtime.Solving;
using Control.Runtime.Solving.Kernel;
using Control.Runtime.Solving.Search;

namespace Control.Tests.Solving;

public class AuditorTests
{
    [Fact]
    public unsafe void A_true_certificate_proves_the_optimum_and_a_spoilt_one_never_proves_more() => Seeds.ForEach(80, seed =>
    {
        (Model model, double[] parameters) = RandomModels.Any(seed);
        var meter = new WorkMeter(TimeProvider.System);
        var space = new Workspace(Structure.Of(model), null, new BestPlan(model, meter, 1e-4), meter);
        meter.Start(default);
        Assert.True(space.Load(parameters));
        space.Logic.Bound(space.Instance.First, space.Instance.Last);
        space.Impose();
        QpKernel kernel = space.Kernel;
        if (kernel.Solve(double.PositiveInfinity) != QpOutcome.Optimal)
        {
            Assert.True(space.ProvesInfeasible());
            return;
        }

        Seeds.AssertClose(kernel.Cost, space.ProveBound(kernel.Lower, kernel.Upper), 1e-6);
        var random = new Random(seed);
        foreach (double error in (double[])[1e-6, 1e-3, 1, 1e6])
        {
            kernel.ExplainCost(space.Certificate);
            Spoil(space.Certificate.Slopes.Span, random, error);
            Spoil(space.Certificate.Point.All[1..], random, error);
            Spoil(space.Certificate.Costates.All[1..], random, error);
            double bound = space.Auditor.Bound(space.Certificate, kernel.Lower, kernel.Upper);
            Assert.True(
                bound <= kernel.Cost + 1e-7 * (1 + Math.Abs(kernel.Cost)), $"{bound} is above {kernel.Cost} with errors of {error}");
            Assert.False(space.Auditor.Violation(space.Certificate, kernel.Lower, kernel.Upper) > 0, "called infeasible");
        }
    });

    private static void Spoil(Span<double> numbers, Random random, double error)
    {
        foreach (ref double number in numbers)
        {
            number += random.Between(-error, error);
        }
    }
}
