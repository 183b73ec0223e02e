using Control.Runtime.Policies;
using Control.Training.Evaluation;
using Control.Training.Labelling;
using Control.Training.Learning;
using Control.Training.Piloting;
using Control.Training.Pruning;

namespace Control.Training;

/// <summary>
/// The way from labelled samples to a policy. The strategies are pruned once, and networks can then be fitted from any seed.
/// </summary>
internal sealed class PolicyFit
{
    private readonly ShardPlan plan;
    private readonly Crew crew;
    private readonly Strategy[] strategies;

    public PolicyFit(ShardPlan plan, List<Sample> samples, Crew crew)
    {
        this.plan = plan;
        this.crew = crew;
        TrainingOptions options = plan.Options;
        (strategies, Label[][] labels, Pruning) = new Pruner(plan.Model, samples, options, crew).Run();
        Set =
            new TrainingSet([.. samples], labels, TrainingSet.Split(samples, options.Network.Validation, options.Seed), strategies.Length);
    }

    public TrainingSet Set { get; }

    public PruningReport Pruning { get; }

    /// <summary>Fits both networks, and keeps the per-choice one if it is asked for or does better on the held-out samples.</summary>
    public (Policy Policy, NetworkReport Classifier, NetworkReport? PerChoice) Run(int seed)
    {
        NetworkOptions options = plan.Options.Network;
        (Network network, NetworkReport report) = NetworkFit.Run(plan.Model, Set, options, seed, crew);
        var classifier = new Policy(plan.Model, strategies, network);
        classifier = plan.Options.Plain ? classifier : Verdicts.ChooseHeadStart(classifier, Set, plan, crew);
        bool isWanted = options.Kind == NetworkKind.Choices;
        bool isTried = !plan.Options.Plain && (isWanted || (options.Kind is null && !Allowances.IsShort(plan)));
        if (!isTried || ChoiceFit.Run(plan.Model, Set, options, seed, crew) is not { } fitted)
        {
            return (classifier, report, null);
        }

        Policy both = classifier.With(fitted.Network, null, []);
        return (isWanted || Verdicts.PrefersChoices(both, Set, plan, crew) ? both : classifier, report, fitted.Report);
    }
}
