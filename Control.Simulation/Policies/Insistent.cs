using Control.Runtime.Modeling;
using Control.Runtime.Solving;

namespace Control.Simulation;

/// <summary>Tries again with more work where a small budget gives no plan, so that a replayed plant stays under control.</summary>
internal sealed class Insistent(ISolver solver) : ISolver
{
    private const int Growth = 4;
    private const long MostWork = 20_000;

    public Model Model => solver.Model;

    public Answer Solve(ReadOnlySpan<double> parameters, Span<double> plan, SolveRequest request = default)
    {
        Answer answer = solver.Solve(parameters, plan, request);
        for (long? work = Growth * request.Budget.Work; work <= MostWork && answer.Reason == NoPlanReason.Budget; work *= Growth)
        {
            answer = solver.Solve(parameters, plan, request with { Budget = Budget.OfWork(work.Value) });
        }

        return answer;
    }
}
