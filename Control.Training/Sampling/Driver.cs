using Control.Runtime.Modeling;
using Control.Runtime.Solving;

namespace Control.Training.Sampling;

/// <summary>The solver of an episode's controller. It never relaxes a limit, as no sample does, and it keeps count of its work.</summary>
internal sealed class Driver(ISolver solver) : ISolver
{
    public Model Model => solver.Model;

    public Answer Last { get; private set; }

    public long Work { get; private set; }

    public Answer Solve(ReadOnlySpan<double> parameters, Span<double> plan, SolveRequest request = default)
    {
        Last = solver.Solve(parameters, plan, request with { Relax = false });
        Work += Last.Effort.Work;
        return Last;
    }
}
