using System.Diagnostics;
using System.Runtime;
using Control.Runtime;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;

namespace Control.Simulation;

/// <summary>A file of problems for one model, such as the cases.jsonl of a run.</summary>
public sealed class CaseBatch
{
    private readonly Model model;
    private readonly List<Case> cases;

    /// <summary>Reads the cases, one JSON object a line.</summary>
    /// <param name="path">The file.</param>
    /// <param name="model">Lays out the parameters.</param>
    /// <param name="guesses">Whether each case starts from its <c>guess</c>.</param>
    /// <exception cref="InputException">A line is not a case of this model.</exception>
    public CaseBatch(string path, Model model, bool guesses = false)
    {
        this.model = model;
        cases = CaseFile.Read(path, model, guesses);
    }

    /// <summary>Solves and times each case, and writes one JSON answer a line.</summary>
    /// <param name="solver">For the same model.</param>
    /// <param name="budget">For each case.</param>
    /// <param name="relax">Whether to break soft limits where no plan meets them.</param>
    /// <param name="output">Receives the answers.</param>
    public void Solve(ISolver solver, Budget budget, bool relax, TextWriter output)
    {
        ArgumentNullException.ThrowIfNull(solver);
        if (solver.Model != model && solver.Model.Fingerprint != model.Fingerprint)
        {
            throw new InputException($"The solver is for another model than the cases' '{model.Name}'.");
        }

        var request = new SolveRequest { Budget = budget, Relax = relax };
        var answers = new AnswerWriter(solver.Model, output);
        double[] plan = new double[solver.Model.PlanLength];

        // The solvers do not allocate, so with background collection off a collection can only fall between two timed solves.
        GCLatencyMode usual = GCSettings.LatencyMode;
        GCSettings.LatencyMode = GCLatencyMode.Batch;
        try
        {
            GC.Collect();
            foreach (Case problem in cases)
            {
                long start = Stopwatch.GetTimestamp();
                Answer answer = solver.Solve(problem.Parameters, plan, request with { Guess = problem.Guess });
                answers.Write(problem, answer, plan, Stopwatch.GetElapsedTime(start));
            }
        }
        finally
        {
            GCSettings.LatencyMode = usual;
        }
    }
}
