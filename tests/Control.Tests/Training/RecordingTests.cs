using Control.Runtime.Solving;
using Control.Simulation;

namespace Control.Tests.Training;

public sealed class RecordingTests
{
    [Fact]
    public void A_replay_tries_harder_where_its_budget_gives_no_plan()
    {
        double[] parameters = Tank.Trained.Set.Samples[0].Parameters;
        double[] plan = new double[Tank.Model.PlanLength];
        var search = new LearnedSolver(Tank.Model);
        var request = new SolveRequest { Budget = Budget.OfWork(1) };

        Assert.False(search.Solve(parameters, plan, request).HasPlan);
        Assert.True(new Insistent(search).Solve(parameters, plan, request).HasPlan);
    }
}
