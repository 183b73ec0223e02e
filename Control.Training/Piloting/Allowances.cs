using Control.Runtime.Solving;
using Control.Training.Labelling;

namespace Control.Training.Piloting;

/// <summary>Shares out the work of a training that sets itself up: about four minutes of one core at most, whatever the model.</summary>
internal static class Allowances
{
    /// <summary>Where labelling ends if the pilot, which sees few problems, has missed the hard ones.</summary>
    public const long MostLabelling = 140_000_000;

    private const long Labelling = 100_000_000;
    private const long Pruning = 25_000_000;
    private const long Comparing = 40_000_000;

    /// <summary>The fewest samples, which are all that a futile training gets.</summary>
    private const int FewestSamples = 480;

    /// <summary>The multiply-adds of fitting that take as long as a unit of work.</summary>
    private const double FittingSpeed = 15_000;

    private static readonly long[] Ladder = [100, 200, 500, 1_000, 2_000, 5_000, 10_000, 20_000, 50_000, 100_000];

    /// <summary>The options with what the pilot chose in place of those that were not given.</summary>
    public static TrainingOptions Fill(TrainingOptions options, PilotFindings pilot)
    {
        bool isShort = pilot.IsFutile && !options.Plain && options.GivenSamples is null;
        long affordable = Labelling / SampleWork(pilot) / 100 * 100;
        int samples = options.GivenSamples ?? (isShort ? FewestSamples : (int)Math.Clamp(affordable, FewestSamples, options.Samples));

        // A sample is priced twice: for the cover, and for its labels.
        long allowance = isShort ? Pruning / 20 : Pruning;
        int neighbours = (int)Math.Clamp(allowance / (2L * samples * pilot.StrategyWork), 2, Math.Max(2, options.Pruning.Neighbours));
        bool countsWork = options.Teacher == Teacher.Exact || options.Teacher == Teacher.Search;
        return options with
        {
            Samples = samples,
            TeacherBudget = options.GivenTeacherBudget ?? (countsWork ? Budget.OfWork(pilot.TeacherBudget) : options.TeacherBudget),
            Sampling = options.Sampling with
            {
                Pull = pilot.Pull,
                Radius = pilot.Radius,
                Budget = options.Sampling.GivenBudget ?? Budget.OfWork(pilot.DriverBudget),
            },
            Pruning = options.Pruning with { Neighbours = options.Pruning.GivenNeighbours ?? neighbours },
        };
    }

    /// <summary>Whether a settled plan has only the samples of a futile training.</summary>
    public static bool IsShort(ShardPlan plan) => plan.Pilot!.IsFutile && plan.Options.Samples == FewestSamples;

    /// <summary>The budgets at which solvers are compared: up to the controller's default, or the teacher's if that is larger.</summary>
    public static long[] Budgets(ShardPlan plan) => [.. Ladder.Where(budget => budget <= Math.Max(20_000, plan.Pilot!.TeacherBudget))];

    /// <summary>Those at which two policies may still differ, as the teacher would not yet be done.</summary>
    public static long[] TellingBudgets(ShardPlan plan) =>
        [.. Budgets(plan).Where(budget => budget <= Math.Clamp(2 * plan.Pilot!.TeacherWork, 500, 10_000))];

    /// <summary>The head starts to try: enough for a strategy or two, and a third of the teacher's work.</summary>
    public static long[] HeadStarts(ShardPlan plan)
    {
        long brief = Math.Max(plan.Pilot!.StrategyWork, plan.Pilot.TeacherWork / 12);
        return [brief, Math.Max(2 * brief, plan.Pilot.TeacherWork / 3)];
    }

    /// <summary>How many problems the solvers are compared on.</summary>
    public static int Problems(ShardPlan plan) =>
        (int)Math.Clamp(Math.Min(Comparing / ProblemWork(plan), plan.Options.Samples / 8), 24, 400);

    /// <summary>Says what the pilot chose, and how long the rest will take on idle cores.</summary>
    public static string Forecast(ShardPlan plan)
    {
        (TrainingOptions options, PilotFindings pilot) = (plan.Options, plan.Pilot!);
        NetworkOptions network = options.Network;
        double samples = options.Samples * (1 + options.Rounds * options.RoundShare);
        double outputs = Math.Min(options.Pruning.MaxStrategies, samples / 4);
        double weights = network.Width * (6.0 * plan.Model.ParameterCount + 3 * network.Depth * network.Width + outputs);
        double fitting = 3 * weights * network.Epochs * Math.Max(1, network.Trials / 2.0) / FittingSpeed;
        double learning = (1 + options.Rounds) * (options.Pruning.Neighbours * pilot.StrategyWork + fitting);
        double work = samples * (SampleWork(pilot) + learning) + (double)Problems(plan) * ProblemWork(plan);
        double seconds = 1 + work / 1e6 / Math.Min(options.Workers, Environment.ProcessorCount);
        string time = seconds < 100 ? $"{5 * Math.Ceiling(seconds / 5)} s" : $"{Math.Round(seconds / 60):N0} min";
        bool isTimed = options.Teacher == Teacher.Exact || options.Teacher == Teacher.Search;
        const string Short = "Exact solving is quick here, so this training is kept short unless training.samples is set. ";
        return (IsShort(plan) ? Short : "")
            + $"{options.Samples:N0} samples will take about {time}{(isTimed ? "" : $", and the {options.Teacher} teacher's own time")}.";
    }

    private static long SampleWork(PilotFindings pilot) => 1 + pilot.DriverWork + pilot.TeacherWork + pilot.StrategyWork;

    /// <summary>
    /// Up to five variants of the policy climb the lower rungs of the ladder, and three solvers all of it for the verdict.
    /// </summary>
    private static long ProblemWork(ShardPlan plan)
    {
        long most = plan.Pilot!.TeacherWork;
        long Climb(long[] budgets) => budgets.Where(budget => budget <= 8 * most).Sum(budget => Math.Min(budget, most));
        return 1 + plan.Pilot.DriverWork + 5 * Climb(TellingBudgets(plan)) + 3 * Climb(Budgets(plan));
    }
}
