using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Search;

/// <summary>What is known of the cost below a node.</summary>
/// <param name="Estimate">The kernel's word.</param>
/// <param name="Bound">In a search that proves, the highest audited bound of the node and those above it. Otherwise the estimate.</param>
/// <param name="IsAudited">Whether its own relaxation has been audited.</param>
internal record struct Node(double Estimate, double Bound, bool IsAudited = false);

internal enum NodeState
{
    /// <summary>Its relaxation has a solution below the cutoff.</summary>
    Open,

    /// <summary>Its relaxation was left unsolved when its cost passed a ceiling.</summary>
    Dear,

    /// <summary>Its relaxation has a feasible point, and a direction in which the cost falls for ever.</summary>
    Unbounded,

    /// <summary>Nothing more is to be done there: its bound says why.</summary>
    Closed,

    /// <summary>Rounding has left it neither solved nor ruled out.</summary>
    Failed,
}

/// <summary>
/// Solves the relaxation of a node. Where a claim that would close it fails its audit, the kernel tries again with more care.
/// </summary>
internal sealed unsafe class Relaxation(Workspace space, Domains domains, Pricing? pricing)
{
    private readonly BestPlan best = space.Best;
    private readonly QpKernel kernel = space.Kernel;

    /// <param name="node">Has its bounds raised.</param>
    /// <param name="proves">Whether only an audited claim closes the node.</param>
    /// <param name="audits">Whether, in that case, the bound of an open node is audited too.</param>
    /// <param name="ceiling">A cost below the cutoff at which to stop all the same.</param>
    public NodeState Solve(ref Node node, bool proves, bool audits, double ceiling = double.PositiveInfinity)
    {
        double fixedCost = space.Logic.Cost(domains.Low, domains.High), cutoff = Math.Min(best.Cutoff, ceiling);
        for (int attempt = 0; ;)
        {
            QpOutcome outcome = kernel.Solve(cutoff - fixedCost);
            switch (outcome)
            {
                case QpOutcome.Stopped:
                    return NodeState.Closed;
                case QpOutcome.Infeasible when !proves:
                case QpOutcome.Infeasible or QpOutcome.Failed when space.ProvesInfeasible():
                    node.Bound = double.PositiveInfinity;
                    return NodeState.Closed;
                case QpOutcome.Unbounded when space.ReadDescent():
                    node.Estimate = double.NegativeInfinity;
                    return NodeState.Unbounded;
                case QpOutcome.CutOff when cutoff < best.Cutoff:
                    node.Estimate = Math.Max(kernel.Cost + fixedCost, cutoff);
                    node.Bound = proves ? node.Bound : Math.Max(node.Bound, node.Estimate);
                    return NodeState.Dear;
                case QpOutcome.Optimal or QpOutcome.CutOff:
                    node.Estimate = outcome == QpOutcome.CutOff ? Math.Max(kernel.Cost + fixedCost, cutoff) : Estimate(fixedCost);
                    if (Judge(ref node, proves, audits) is { } state)
                    {
                        return state;
                    }

                    break;
            }

            // A bound that stopped just short of a proof needs no care, only the rest of its iterations.
            cutoff = double.PositiveInfinity;
            if (outcome != QpOutcome.CutOff && !kernel.Sharpen(attempt++))
            {
                return outcome == QpOutcome.Optimal ? NodeState.Open : NodeState.Failed;
            }
        }
    }

    /// <summary>Raises a solved node's bound to what its certificate proves. Returns whether that confirms the estimate.</summary>
    public bool Audit(ref Node node)
    {
        pricing?.PriceCost(audited: true);
        double proven = pricing?.Bound(domains.Low, domains.High)
            ?? space.ProveBound(kernel.Lower, kernel.Upper) + space.Logic.Cost(domains.Low, domains.High);
        node.Bound = Math.Max(node.Bound, proven);
        node.IsAudited = true;
        return node.Bound >= node.Estimate - best.Margin(node.Estimate);
    }

    /// <summary>The QP's cost, or more where its multipliers price the open choices and there is a plan to beat.</summary>
    private double Estimate(double fixedCost)
    {
        if (pricing is null || !best.Exists)
        {
            return kernel.Cost + fixedCost;
        }

        pricing.PriceCost(audited: false);
        return Math.Max(kernel.Cost + fixedCost, pricing.Bound(domains.Low, domains.High));
    }

    /// <summary>Null if the audit falls short.</summary>
    private NodeState? Judge(ref Node node, bool proves, bool audits)
    {
        bool isBelow = node.Estimate < best.Cutoff;
        if (!proves)
        {
            node.Bound = Math.Max(node.Bound, node.Estimate);
            return isBelow ? NodeState.Open : NodeState.Closed;
        }

        if (isBelow && !audits)
        {
            return NodeState.Open;
        }

        bool isConfirmed = Audit(ref node);
        return node.Bound >= best.Enough ? NodeState.Closed : isConfirmed && isBelow ? NodeState.Open : null;
    }
}
