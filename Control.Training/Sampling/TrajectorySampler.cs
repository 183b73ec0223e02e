using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;

namespace Control.Training.Sampling;

/// <summary>
/// Draws parameters around closed-loop trajectories: episodes that a solver drives, and stretches of recorded runs. Use one for each
/// thread.
/// </summary>
internal sealed class TrajectorySampler
{
    private const int MostEmptyEpisodes = 100;

    /// <summary>A start without a plan is drawn again this often: at first as it was, and then with a growing pull.</summary>
    private const int MostRetries = 12;
    private const int PlainRetries = 4;
    private const double PullStep = 0.5;

    /// <summary>A budget above this is too dear to spend on the steps between two samples.</summary>
    private const long CheapWork = 1_000;

    private readonly Model model;
    private readonly SamplingOptions options;
    private readonly EpisodeStarts starts;
    private readonly Driver driver;
    private readonly Controller controller;
    private readonly double[] measurements;
    private readonly double[] previews;
    private readonly double[] inputs;

    public TrajectorySampler(ISolver solver, Func<int, IPlant> episodes, SamplingOptions options)
    {
        this.options = options;
        model = solver.Model;
        starts = new EpisodeStarts(model, episodes);
        driver = new Driver(solver);
        controller = new Controller(driver, new ControllerOptions { Budget = options.Budget });
        measurements = new double[model.MeasurementCount];
        previews = new double[model.PreviewCount];
        inputs = new double[model.InputCount];
    }

    /// <summary>Whether a start without a plan is drawn again.</summary>
    public bool RetriesStarts { get; init; } = true;

    /// <summary>The work of driving the episodes so far.</summary>
    public long Work => driver.Work;

    /// <summary>
    /// Whether the steps between two samples follow the last plan, which early in a long horizon is what a new solve would do.
    /// </summary>
    private bool FollowsPlans => options.Budget.InWork() > CheapWork && model.Horizon >= 4 * options.Stride;

    /// <summary>
    /// Where starts need a pull, a state that is undecided most likely has no plan. Elsewhere it is a hard one, worth learning.
    /// </summary>
    public static bool IsHopeless(in Answer answer, SamplingOptions options) =>
        options.Pull > 0 ? !answer.HasPlan : answer.Status == PlanStatus.Infeasible;

    /// <summary>An endless sequence that depends on the random stream alone.</summary>
    public IEnumerable<(double[] Parameters, long Trajectory)> Draw(Random random)
    {
        for (int empty = 0; empty < MostEmptyEpisodes; empty++)
        {
            bool isRecorded = options.Recorded.Count > 0 && random.NextDouble() < options.RecordedShare;
            int seed = random.Next();
            int stretch = isRecorded ? seed % options.Recorded.Count / StretchLength : 0;
            foreach (double[] point in isRecorded ? Replay(stretch, random) : Drive(seed, random))
            {
                empty = -1;
                for (int i = 0; i < options.PerPoint; i++)
                {
                    bool isCentre = i == 0 && random.NextDouble() < options.CentreShare;
                    yield return (isCentre ? point : Neighbourhood.Draw(model, options, point, random), isRecorded ? -1 - stretch : seed);
                }
            }
        }

        throw new InputException($"The training episodes of '{model.Name}' end before their first step.");
    }

    /// <summary>A recording is cut into trajectories this long. They outlast the horizon, so that few previews span two of them.</summary>
    private int StretchLength => Math.Max(options.Steps, 2 * model.Horizon);

    private IEnumerable<double[]> Replay(int stretch, Random random)
    {
        int first = stretch * StretchLength, length = Math.Min(StretchLength, options.Recorded.Count - first);
        for (int step = 0; step < options.Steps; step += options.Stride)
        {
            double[] point = [.. options.Recorded[first + random.Next(length)]];

            // The recorded history is the one that really occurs, so it stays in at least half of the samples.
            if (random.NextDouble() < options.HistoryShare / 2)
            {
                SwitchHistories.Draw(model, random, point);
            }

            yield return point;
        }
    }

    /// <summary>
    /// Passes over starts without a plan, and pulls each further one harder. The last is taken as it is, and counts as lost.
    /// </summary>
    private IEnumerable<double[]> Drive(int seed, Random random)
    {
        for (int attempt = 0; ; attempt++)
        {
            double pull = options.Pull + Math.Max(0, attempt - PlainRetries) * PullStep;
            IPlant plant = starts.Open(attempt == 0 ? seed : random.Next(), pull, random);
            using var owned = plant as IDisposable;
            if (!plant.Read(measurements, previews))
            {
                yield break;
            }

            Start(random);
            controller.Step(measurements, previews, inputs);
            if (!IsHopeless(driver.Last, options) || !RetriesStarts || attempt == MostRetries)
            {
                foreach (double[] point in Continue(plant))
                {
                    yield return point;
                }

                yield break;
            }
        }
    }

    /// <summary>Goes on from the first step, until the plant is in a state that has no plan.</summary>
    private IEnumerable<double[]> Continue(IPlant plant)
    {
        yield return controller.Parameters.ToArray();
        int last = (options.Steps - 1) / options.Stride * options.Stride;
        for (int step = 1; step <= last && !IsHopeless(driver.Last, options); step++)
        {
            plant.Apply(inputs);
            if (!plant.Read(measurements, previews))
            {
                yield break;
            }

            bool isSampled = step % options.Stride == 0;
            if (!isSampled && FollowsPlans && driver.Last.HasPlan)
            {
                controller.Open(measurements, previews);
                controller.FallBack(Fallback.ShiftedPlan);
                controller.Inputs.CopyTo(inputs);
                continue;
            }

            controller.Step(measurements, previews, inputs);
            if (isSampled && !IsHopeless(driver.Last, options))
            {
                yield return controller.Parameters.ToArray();
            }
        }
    }

    private void Start(Random random)
    {
        controller.Reset();
        if (random.NextDouble() < options.HistoryShare)
        {
            double[] parameters = controller.Parameters.ToArray();
            measurements.CopyTo(parameters, 0);
            SwitchHistories.Draw(model, random, parameters);
            controller.Reset(parameters.AsSpan(model.MeasurementCount + model.PreviewCount));
        }
    }
}
