using System.Diagnostics;
using System.Text;
using System.Text.Json;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;

namespace Control.Plants.Mps;

/// <summary>The answer to an MPS or QPS file.</summary>
public sealed class MpsSolution
{
    private readonly MpsProblem problem;
    private readonly MpsAnswer found = new(Answer.NoPlan, "none", []);
    private readonly string? notConvex;
    private readonly TimeSpan time;

    private MpsSolution(MpsProblem problem, Func<MpsAnswer> solve)
    {
        this.problem = problem;
        long started = Stopwatch.GetTimestamp();
        try
        {
            found = problem.HasEmptyRange ? found with { Answer = Answer.NoPlan with { Status = PlanStatus.Infeasible } } : solve();
        }
        catch (NonConvexException refusal)
        {
            notConvex = refusal.Message;
        }

        time = Stopwatch.GetElapsedTime(started);
    }

    /// <summary>How the file was read.</summary>
    public IReadOnlyList<string> Notes => problem.Notes;

    /// <summary>In the measure that the status is judged by; NaN or +∞ without a point or a bound.</summary>
    private double Gap => Math.Max(0, found.Answer.Cost - found.Answer.Bound) / Math.Max(1, Math.Abs(found.Answer.Cost));

    private string? Reason =>
        found.Answer is { Status: PlanStatus.NoPlan, Reason: not NoPlanReason.None } ? found.Answer.Reason.Name() : null;

    /// <summary>Whether a path ends in .mps or .qps, with or without .gz.</summary>
    public static bool IsMpsPath(string path) => MpsFile.IsNamedLikeOne(path);

    /// <summary>Reads a file and solves it.</summary>
    /// <param name="path">The file.</param>
    /// <param name="settings">Its controller section may give the solver (exact or scip), gap, max_nodes and memory.</param>
    /// <param name="budget">For the whole solve.</param>
    /// <param name="createScip">Builds SCIP, which is in Control.Training, for a model and a gap.</param>
    /// <exception cref="InputException">The file or a setting is wrong.</exception>
    public static MpsSolution Solve(string path, Scenario settings, Budget budget, Func<Model, double, ISolver> createScip)
    {
        ArgumentNullException.ThrowIfNull(settings);
        var read = ControllerSettings.Read(settings);
        Settings section = settings.Section("controller");
        string? named = section.Has("solver") ? read.Solver : null;
        if (named is not (null or "exact" or "scip"))
        {
            throw new InputException($"--solver {named}: an MPS file takes exact or scip.");
        }

        // Published optima are compared more closely than a controller's plans.
        ExactOptions limits = section.Has("gap") ? read.Exact : read.Exact with { Gap = 1e-7 };
        MpsProblem problem = MpsFile.Read(path);
        return new MpsSolution(problem, () => new MpsSolver(problem, problem.ToModel(path), limits, budget, createScip).Solve(named));
    }

    /// <summary>The status, cost, bound and variables, as one line of JSON.</summary>
    public string ToJson()
    {
        using var bytes = new MemoryStream();
        using (var json = new Utf8JsonWriter(bytes))
        {
            double sign = problem.IsMaximized ? -1 : 1;
            json.WriteStartObject();
            json.WriteString("status", notConvex is null ? found.Answer.Status.Name() : "non-convex");
            WriteFinite(json, "cost", sign * found.Answer.Cost + 0.0);
            WriteFinite(json, "bound", sign * found.Answer.Bound + 0.0);
            WriteFinite(json, "gap", Gap);
            json.WriteString("source", found.Solver);
            json.WriteString("reason", notConvex ?? Reason);
            json.WriteNumber("microseconds", Math.Round(time.TotalMicroseconds));
            WritePlan(json);
            json.WriteEndObject();
        }

        return Encoding.UTF8.GetString(bytes.ToArray());
    }

    private static void WriteFinite(Utf8JsonWriter json, string name, double value)
    {
        if (double.IsFinite(value))
        {
            json.WriteNumber(name, value);
        }
        else
        {
            json.WriteNull(name);
        }
    }

    private void WritePlan(Utf8JsonWriter json)
    {
        if (!found.Answer.HasPlan)
        {
            json.WriteNull("plan");
            return;
        }

        json.WriteStartObject("plan");
        foreach ((string name, double value) in problem.Names.Zip(found.Point))
        {
            WriteFinite(json, name, value);
        }

        json.WriteEndObject();
    }
}
