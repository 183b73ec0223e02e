using Control.Runtime.Solving;
using Control.Runtime.Solving.Kernel;
using Control.Training.Labelling;
using Control.Training.Sampling;

namespace Control.Training.Piloting;

/// <summary>Solves a few problems to choose the settings that were not given. It counts work and never reads a clock.</summary>
internal sealed class Pilot
{
    public const string Stage = "Running the pilot";

    private const int Points = 32;

    /// <summary>The share of the points that a setting must serve.</summary>
    private const double Most = 0.9;

    /// <summary>The budget at which search is watched: the controller's default.</summary>
    private const long UsualWork = 20_000;

    /// <summary>A proof within this much work, a tenth of the controller's default, leaves a network too little to gain.</summary>
    public const long QuickWork = UsualWork / 10;

    /// <summary>A network cannot be much quicker than a teacher who needs only as long as it takes to solve this many strategies.</summary>
    private const int FewStrategies = 4;

    private static readonly double[] Pulls = [0, 0.5, 1, 2, 4, 8];
    private static readonly long[] DriverBudgets = [300, 1_000, 3_000, 10_000, UsualWork, 60_000];
    private static readonly long[] TeacherBudgets = [5_000, 20_000, 50_000, 100_000];

    private readonly ShardPlan plan;
    private readonly Crew crew;
    private readonly SolverPool search;
    private readonly SolverPool exact;
    private SamplingOptions sampling;

    private Pilot(ShardPlan plan, Crew crew)
    {
        this.plan = plan;
        this.crew = crew;
        sampling = plan.Options.Sampling;
        search = new SolverPool(() => new LearnedSolver(plan.Model));
        exact = new SolverPool(() => new ExactSolver(plan.Model));
    }

    /// <summary>
    /// The plan with every setting filled in. The findings are kept with the shards, so that all who share those agree on them.
    /// </summary>
    public static ShardPlan Settle(ShardPlan plan, Crew crew)
    {
        if (plan.Pilot is not null)
        {
            return plan;
        }

        PilotStore? store = plan.Options.DataFolder is { } folder ? new PilotStore(plan, folder) : null;
        if (store?.Find() is not { } findings)
        {
            findings = new Pilot(plan, crew).Run();
            store?.Save(findings);
        }

        return plan with
        {
            Options = Allowances.Fill(plan.Options, findings),
            Pilot = findings,
            MostWork = plan.Options.GivenSamples is null ? Allowances.MostLabelling : long.MaxValue,
        };
    }

    private static bool MostOf(int count, int all) => count >= Most * all;

    private static long MeanWork(Solved[] solved) => (long)solved.Average(each => each.Answer.Effort.Work);

    private PilotFindings Run()
    {
        crew.Report(Stage, 0);
        Solved[] starts = ChooseStarts();
        long driverBudget = ChooseDriverBudget(starts);
        crew.Report(Stage, 0.25);
        (double[][] visited, long driverWork) = Draw(sampling with { CentreShare = 1, PerPoint = 1 }, retriesStarts: true);
        Solved[] searched = ChooseRadius(visited);
        bool isFutile = IsFutile(searched);
        crew.Report(Stage, 0.5);
        (long teacherBudget, Solved[] taught) = ChooseTeacherBudget([.. searched.Select(each => each.Parameters)], isFutile);
        long strategyWork = MeasureStrategies(taught);
        isFutile |= MeanWork(taught) < FewStrategies * strategyWork;
        crew.Report(Stage, 1);
        return new PilotFindings(
            sampling.Pull, sampling.Radius, driverBudget, teacherBudget, driverWork / sampling.PerPoint, MeanWork(taught), strategyWork,
            isFutile);
    }

    private (double[][] Points, long WorkEach) Draw(SamplingOptions options, bool retriesStarts)
    {
        var sampler = new TrajectorySampler(new LearnedSolver(plan.Model), plan.Episodes, options) { RetriesStarts = retriesStarts };
        double[][] points =
            [.. sampler.Draw(Draws.Stream(plan.Options.Seed, Purpose.Pilot)).Take(Points).Select(drawn => drawn.Parameters)];
        return (points, sampler.Work / Points);
    }

    /// <summary>
    /// Takes no pull if most starts are decided and a quarter have a plan, as the sampler passes over the others quickly. Where it is hard
    /// to tell that a start has no plan, takes the weakest pull that gives half of them one. If none does, the starts are not to blame.
    /// </summary>
    private Solved[] ChooseStarts()
    {
        Solved[]? first = null;
        SamplingOptions given = sampling;
        foreach (double pull in sampling.GivenPull is { } only ? [only] : Pulls)
        {
            sampling = sampling with { Pull = pull };
            SamplingOptions firstSteps = sampling with
            {
                Steps = 1,
                PerPoint = 1,
                CentreShare = 1,
                Recorded = [],
                Budget = Budget.OfWork(1),
            };
            Solved[] starts = search.Solve(Draw(firstSteps, retriesStarts: false).Points, UsualWork, crew);
            int solvable = starts.Count(start => start.Answer.HasPlan);
            int decided = solvable + starts.Count(start => start.Answer.Status == PlanStatus.Infeasible);
            if (pull == 0 ? solvable >= Points / 4 && MostOf(decided, Points) : solvable >= Points / 2)
            {
                return starts;
            }

            first ??= starts;
        }

        sampling = given;
        return search.SolveFurther(first!, DriverBudgets[^1], crew);
    }

    /// <summary>Takes the least budget that gives most of the solvable starts a plan.</summary>
    private long ChooseDriverBudget(Solved[] starts)
    {
        if (sampling.GivenBudget is not null)
        {
            return 0;
        }

        double[][] solvable = [.. starts.Where(start => start.Answer.HasPlan).Select(start => start.Parameters)];
        bool Serves(long work) => MostOf(search.Solve(solvable, work, crew).Count(each => each.Answer.HasPlan), solvable.Length);
        long budget = DriverBudgets.First(work => work == DriverBudgets[^1] || (solvable.Length > 0 && Serves(work)));
        sampling = sampling with { Budget = Budget.OfWork(budget) };
        return budget;
    }

    /// <summary>Halves the radius, up to five times, until most of the samples around solvable points are solvable too.</summary>
    private Solved[] ChooseRadius(double[][] visited)
    {
        bool isGiven = sampling.GivenRadius is not null;
        for (int halvings = 0; ; halvings++)
        {
            Random random = Draws.Stream(plan.Options.Seed, Purpose.Pilot, 1);
            Solved[] drawn =
                search.Solve([.. visited.Select(point => Neighbourhood.Draw(plan.Model, sampling, point, random))], UsualWork, crew);
            if (isGiven || halvings == 5 || MostOf(drawn.Count(each => !TrajectorySampler.IsHopeless(each.Answer, sampling)), Points))
            {
                return drawn;
            }

            sampling = sampling with { Radius = sampling.Radius / 2 };
        }
    }

    private static bool IsFutile(Solved[] searched)
    {
        Solved[] solved = [.. searched.Where(each => each.Answer.HasPlan)];
        int quick = solved.Count(each => each.Answer.Status == PlanStatus.Optimal && each.Answer.Effort.Work <= QuickWork);
        return solved.Length > 0 && MostOf(quick, solved.Length);
    }

    /// <summary>
    /// Takes the least budget whose plans are mostly as good as those of the largest, and one more step where that costs little.
    /// </summary>
    private (long Budget, Solved[] Solved) ChooseTeacherBudget(double[][] points, bool isFutile)
    {
        TrainingOptions options = plan.Options;
        if (options.GivenTeacherBudget is not null || isFutile || (options.Teacher != Teacher.Exact && options.Teacher != Teacher.Search))
        {
            long work = Math.Min(options.TeacherBudget.InWork(), TeacherBudgets[^1]);
            return (work, exact.Solve(points, work, crew));
        }

        SolverPool teacher = options.Teacher == Teacher.Exact ? exact : search;
        var rungs = new List<Solved[]> { teacher.Solve(points, TeacherBudgets[0], crew) };
        foreach (long work in TeacherBudgets[1..])
        {
            rungs.Add(teacher.SolveFurther(rungs[^1], work, crew));
        }

        bool IsAsGood(Solved one, Solved best) =>
            !best.Answer.HasPlan || one.Answer.Cost <= best.Answer.Cost + 1e-4 * Math.Abs(best.Answer.Cost);
        int chosen = rungs.FindIndex(rung => MostOf(rung.Zip(rungs[^1], IsAsGood).Count(isAsGood => isAsGood), Points));
        chosen += chosen + 1 < rungs.Count && MeanWork(rungs[chosen + 1]) <= 1.5 * MeanWork(rungs[chosen]) ? 1 : 0;
        return (TeacherBudgets[chosen], rungs[chosen]);
    }

    private long MeasureStrategies(Solved[] taught)
    {
        var meter = new WorkMeter(TimeProvider.System);
        var evaluator = new StrategyEvaluator(plan.Model, meter);
        int read = taught.Count(each => each.Answer.HasPlan && evaluator.Load(each.Parameters) && evaluator.Read(each.Plan) is not null);
        return 1 + meter.Work / Math.Max(read, 1);
    }
}
