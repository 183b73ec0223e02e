using Control.Runtime.Modeling;
using Control.Runtime.Solving;

namespace Control.Runtime.Loop;

/// <summary>
/// One call of a solver, on buffers of its own, so that a solver that overruns shares nothing with the steps that go on without it.
/// </summary>
internal sealed class SolveJob(Model model, KnownSolver solver)
{
    private readonly double[] parameters = new double[model.ParameterCount];
    private readonly double[] guess = new double[model.PlanLength];
    private readonly double[] plan = new double[model.PlanLength];
    private int guessLength;
    private Budget budget;

    public bool IsBuiltIn => solver.IsBuiltIn;

    /// <summary>The controller's step that this job belongs to.</summary>
    public long Step { get; private set; }

    public Answer Answer { get; private set; }

    public Exception? Failure { get; private set; }

    public ReadOnlySpan<double> Parameters => parameters;

    public ReadOnlySpan<double> Guess => guess.AsSpan(0, guessLength);

    public ReadOnlySpan<double> Plan => plan;

    public void Prepare(KnownSolver next, long step, ReadOnlySpan<double> stepParameters, ReadOnlySpan<double> stepGuess, Budget stepBudget)
    {
        stepParameters.CopyTo(parameters);
        stepGuess.CopyTo(guess);
        (solver, Step, guessLength, budget) = (next, step, stepGuess.Length, stepBudget);
    }

    public void Run()
    {
        try
        {
            Answer = solver.Solver.Solve(parameters, plan, new SolveRequest { Budget = budget, Guess = Guess, Relax = true });
            Failure = null;
        }
        catch (Exception failure)
        {
            (Answer, Failure) = (Answer.NoPlan, failure);
        }
    }
}

/// <summary>
/// A solver, compiled and ready. A proof of optimality or infeasibility cannot be checked, so only those of the built-in solvers are
/// believed.
/// </summary>
internal sealed class KnownSolver
{
    public KnownSolver(ISolver solver)
    {
        Solver = solver;
        IsBuiltIn = solver.GetType().Assembly.GetName().Name is "Control.Runtime" or "Control.Training";
        Precompiler.Prepare(solver.GetType());
    }

    public ISolver Solver { get; }

    public bool IsBuiltIn { get; }
}
