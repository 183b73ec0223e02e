using Control.Runtime.Modeling;
using Control.Runtime.Policies;

namespace Control.Runtime.Solving;

/// <summary>
/// Decodes the strategies that a policy ranks highest, repairs and improves the best, and verifies it. It stops at a local optimum or when
/// the budget ends. <see cref="Solve"/> allocates nothing and never throws.
/// </summary>
public sealed class LearnedSolver : ISolver
{
    private const long SearchMemory = 8 << 20;

    private readonly Planner? planner;
    private readonly PlainDecoder? plain;

    /// <summary>Creates a solver for a policy's model, and warms it up.</summary>
    public LearnedSolver(Policy policy, LearnedOptions? options = null)
        : this((policy ?? throw new ArgumentNullException(nameof(policy))).Model, policy, options ?? new())
    {
    }

    /// <summary>Creates the same search without a network, which needs no training.</summary>
    public LearnedSolver(Model model, LearnedOptions? options = null)
        : this(model ?? throw new ArgumentNullException(nameof(model)), null, options ?? new())
    {
    }

    private LearnedSolver(Model model, Policy? policy, LearnedOptions options)
    {
        if (options.Candidates < 1)
        {
            throw new InputException($"The number of candidates is {options.Candidates}, and must be at least 1.");
        }

        if (options.Plain && policy is null)
        {
            throw new InputException("The plain method needs a policy.");
        }

        Model = model;
        HasPolicy = policy is not null;
        Ranking? ranking = policy is null ? null : new Ranking(policy, options.Scorer, mayScoreChoices: !options.Plain);
        if (options.Plain)
        {
            plain = new PlainDecoder(model, ranking!, options.Candidates, options.Clock);
        }
        else
        {
            planner = new Planner(
                model, ranking, options.Candidates, new ExactOptions { Clock = options.Clock, MemoryBytes = SearchMemory }, options.Prove);
        }

        // Where search goes first, no trial solve may reach the network.
        ranking?.Score(new double[model.ParameterCount]);
        ranking?.Next(null);
        WarmUp.Run(this, policy?.Network);
    }

    /// <inheritdoc/>
    public Model Model { get; }

    internal bool HasPolicy { get; }

    /// <summary>Whether a policy's head start makes a difference for this model.</summary>
    internal bool CanGiveHeadStart => planner?.StartsWithPaths == true;

    /// <summary>Whether that search is alternation, ahead of which branch and bound has a try.</summary>
    internal bool Alternates => planner?.Alternates == true;

    /// <inheritdoc/>
    public Answer Solve(ReadOnlySpan<double> parameters, Span<double> plan, SolveRequest request = default) =>
        planner?.Solve(parameters, plan, request) ?? plain!.Solve(parameters, plan, request.Budget);
}
