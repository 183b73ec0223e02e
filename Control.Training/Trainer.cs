using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Training.Evaluation;
using Control.Training.Labelling;
using Control.Training.Piloting;
using Control.Training.Sampling;

namespace Control.Training;

/// <summary>
/// Trains a policy: runs a pilot, draws samples around closed-loop trajectories, labels them, prunes the strategies, fits the networks,
/// and compares the result with the solvers that need none.
/// </summary>
public static class Trainer
{
    /// <summary>Trains a policy for a model.</summary>
    /// <param name="model">The model, with or without a horizon.</param>
    /// <param name="episodes">
    /// Starts a simulated episode from a random state. It is called from several threads, and one seed must always give the same episode.
    /// </param>
    /// <param name="options">The settings; by default the defaults.</param>
    /// <param name="progress">Is told how far each stage is.</param>
    /// <param name="cancellation">Stops training. Finished shards stay in the data folder.</param>
    /// <exception cref="InputException">An option is out of range, or no sample has a plan.</exception>
    public static TrainingResult Train(
        Model model,
        Func<int, IPlant> episodes,
        TrainingOptions? options = null,
        IProgress<TrainingProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(model);
        ArgumentNullException.ThrowIfNull(episodes);
        options ??= new();
        OptionRanges.Check(options, model);
        var crew = new Crew(options.Workers, progress, cancellation);
        ShardPlan plan = Pilot.Settle(new ShardPlan(model, episodes, options), crew);
        options = plan.Options;
        crew.Report(Exploration.Stage, 0, Allowances.Forecast(plan));
        (List<Sample> samples, ExplorationReport exploration) = Exploration.Run(plan, crew);
        if (samples.Count == 0)
        {
            throw new InputException(
                $"The {options.Teacher} teacher found no plan for any of the {exploration.Drawn} samples of '{model.Name}'. "
                + $"{exploration.Warning}");
        }

        var fit = new PolicyFit(plan, samples, crew);
        (Policy policy, NetworkReport classifier, NetworkReport? perChoice) = fit.Run(options.Seed);
        TrainingOptions eachRound = options with
        {
            Samples = (int)Math.Ceiling(options.RoundShare * exploration.Drawn),
            Epsilon = 0,
            MaxTime = null,
        };
        for (int round = 1; round <= options.Rounds; round++)
        {
            ShardPlan visited = plan with { Options = eachRound, Purpose = Purpose.Round, Round = round, Driver = policy };
            samples.AddRange(Exploration.Run(visited, crew, $"Labelling round {round}").Samples);
            fit = new PolicyFit(plan, samples, crew);
            (policy, classifier, perChoice) = fit.Run(options.Seed);
        }

        Standings? standings = options.Plain ? null : Verdicts.Compare(policy, Verdicts.ClosedLoopStates(plan, crew), plan, crew);
        var report = new TrainingReport(exploration, samples.Count - exploration.Labelled, fit.Pruning, classifier)
        {
            Options = options,
            Kind = policy.Choices is null ? NetworkKind.Strategies : NetworkKind.Choices,
            PerChoice = perChoice,
        };
        return new TrainingResult(policy.With(policy.Choices, standings, []), report, fit.Set);
    }

    /// <summary>Trains a policy around independent draws of the parameters, for a problem that has no closed loop.</summary>
    /// <param name="model">The model.</param>
    /// <param name="draw">
    /// Gives a typical parameter vector, using no other randomness than its argument. It is called from several threads.
    /// </param>
    /// <param name="options">The settings; by default the defaults.</param>
    /// <param name="progress">Is told how far each stage is.</param>
    /// <param name="cancellation">Stops training. Finished shards stay in the data folder.</param>
    /// <exception cref="InputException">An option is out of range, a draw has the wrong length, or no sample has a plan.</exception>
    public static TrainingResult TrainOnDraws(
        Model model,
        Func<Random, double[]> draw,
        TrainingOptions? options = null,
        IProgress<TrainingProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(draw);
        return Train(
            model, seed => new DrawnProblem(model, draw(Draws.Stream(seed, Purpose.Exploration))), options, progress, cancellation);
    }
}
