namespace Control.Runtime.Policies;

/// <summary>The solvers that training compares. Policy files depend on these numbers.</summary>
internal enum Contestant
{
    Learned = 0,
    Search = 1,
    Exact = 2,
}

/// <summary>How one solver did at one budget.</summary>
/// <param name="Answered">The share of the problems for which it had a plan.</param>
/// <param name="Accurate">The share with a plan within <see cref="Tolerance"/> of the best known.</param>
/// <param name="Loss">The mean of <see cref="LossOf"/>.</param>
/// <param name="Work">The mean work.</param>
internal readonly record struct Showing(double Answered, double Accurate, double Loss, double Work)
{
    public const double Tolerance = 1e-3;

    /// <summary>Losses this close are a tie: one problem in a hundred, with a gap ten times as large.</summary>
    private const double Tie = 0.01;

    /// <summary>The share of the loss that chance accounts for where most plans are poor, and of the work that breaks a tie.</summary>
    private const double Share = 0.1;

    /// <summary>The powers of ten by which a gap exceeds 1e-4, up to four. No plan, an infinite gap, counts as six.</summary>
    public static double LossOf(double gap) => double.IsFinite(gap) ? Math.Clamp(Math.Log10(Math.Max(gap, 1e-300)) + 4, 0, 4) : 6;

    /// <summary>Whether its plans are clearly better, or as good for clearly less work.</summary>
    public bool Beats(Showing other) =>
        Loss < other.Loss - Math.Max(Tie, Share * other.Loss) || (Loss <= other.Loss + Tie && Work < (1 - Share) * other.Work);
}

/// <summary>How the solvers did at one budget of work, in the order of <see cref="Contestant"/>.</summary>
internal sealed record Heat(long Budget, Showing[] Showings)
{
    /// <summary>Search, unless another beats it.</summary>
    public Contestant Winner
    {
        get
        {
            Contestant winner = this[Contestant.Learned].Beats(this[Contestant.Search]) ? Contestant.Learned : Contestant.Search;
            return this[Contestant.Exact].Beats(this[winner]) ? Contestant.Exact : winner;
        }
    }

    public Showing this[Contestant solver] => Showings[(int)solver];
}

/// <summary>Parameters, and the cost of the best plan known for them.</summary>
internal sealed record KnownProblem(double[] Parameters, double Cost);

/// <summary>How a policy did against the solvers that need none, on closed-loop states that it was not trained on.</summary>
/// <param name="Problems">Those states.</param>
/// <param name="Heats">At least one, by ascending budget.</param>
internal sealed record Standings(KnownProblem[] Problems, Heat[] Heats)
{
    /// <summary>How many states were scored. Of a large model, a policy keeps only some.</summary>
    public required int Count { get; init; }

    /// <summary>The heat of the largest budget that is no larger, or else the first.</summary>
    public Heat At(long budget) => Array.FindLast(Heats, heat => heat.Budget <= budget) ?? Heats[0];
}
