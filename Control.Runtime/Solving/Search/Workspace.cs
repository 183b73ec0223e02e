using Control.Runtime.Policies;
using Control.Runtime.Problems;
using Control.Runtime.Solving.Dense;
using Control.Runtime.Solving.Kernel;
using Control.Runtime.Solving.Proofs;
using Control.Runtime.Solving.Sparse;

namespace Control.Runtime.Solving.Search;

/// <summary>
/// One form of the problem with its kernel: solves assignments of the choices, offers their plans, and has claims audited.
/// </summary>
internal sealed unsafe class Workspace
{
    /// <summary>A row this close to a bound or kink, as a share of its size, is guessed to be tight.</summary>
    private const double Close = 1e-7;

    private readonly Descent descent;
    private readonly PlanWriter writer;
    private readonly double[] plan;
    private readonly TightRow[] tight;
    private readonly int[] low;
    private readonly int[] high;
    private readonly int bestState;

    /// <summary>For each row of the model as it was written, the row here; null if they are the same.</summary>
    private readonly int[]? rowOfWritten;

    /// <summary>Whether the kernel's working set belongs to the loaded problem.</summary>
    private bool isWarm;
    private int knownVersion;

    /// <param name="structure">The form of the problem.</param>
    /// <param name="condensed">Given for the dense kernel, and null for the sparse one.</param>
    /// <param name="best">Receives the plans.</param>
    /// <param name="meter">The budget.</param>
    public Workspace(Structure structure, Condensed? condensed, BestPlan best, WorkMeter meter)
    {
        Best = best;
        Meter = meter;
        Instance = new Instance(structure);
        Kernel = condensed is null ? new SparseKernel(Instance, meter) : new DenseKernel(Instance, condensed, meter);
        Logic = new Logic(Instance, meter);
        Auditor = new Auditor(Instance, meter);
        Certificate = new Certificate(structure);
        descent = new Descent(Instance);
        writer = new PlanWriter(Instance, Kernel, meter);
        plan = new double[structure.Model.PlanLength];
        tight = new TightRow[structure.Rows.Length];
        int choices = structure.Choices.Length;
        Draft = new int[choices];
        BestChoices = new int[choices];
        low = new int[choices];
        high = new int[choices];
        bestState = Kernel.AddState();
        Structure written = Structure.Of(structure.Model);
        rowOfWritten = written == structure ? null : structure.RowsOf(written);
    }

    public Instance Instance { get; }

    public Structure Structure => Instance.Structure;

    public WorkMeter Meter { get; }

    public QpKernel Kernel { get; }

    public Logic Logic { get; }

    public Auditor Auditor { get; }

    public Certificate Certificate { get; }

    public BestPlan Best { get; }

    /// <summary>Room for one assignment.</summary>
    public int[] Draft { get; }

    /// <summary>The assignment of the best plan, if <see cref="KnowsBest"/>.</summary>
    public int[] BestChoices { get; }

    /// <summary>Whether the best plan was solved here.</summary>
    public bool KnowsBest => Best.Exists && knownVersion == Best.Version;

    /// <summary>Returns false if the kernel cannot solve this problem, or the budget ends first.</summary>
    public bool Load(ReadOnlySpan<double> parameters) => LoadLogic(parameters) && Reload();

    /// <summary>Loads all but the kernel. Returns false if the cost is not convex.</summary>
    public bool LoadLogic(ReadOnlySpan<double> parameters)
    {
        Meter.SpendSmall(Instance.LoadWork);
        bool isConvex = Instance.Load(parameters);
        Logic.Load();
        return isConvex;
    }

    /// <summary>Takes note that the instance's cost or bounds have changed.</summary>
    public bool Reload()
    {
        isWarm = false;
        return Kernel.Load();
    }

    /// <summary>Moves the kernel to the bounds that the logic computed last, from where it is or afresh.</summary>
    public void Impose(bool afresh = false)
    {
        if (isWarm && !afresh)
        {
            Kernel.SetBounds(Logic.Lower, Logic.Upper);
            return;
        }

        Kernel.Start(Logic.Lower, Logic.Upper, []);
        isWarm = true;
    }

    /// <summary>Moves the kernel back to the best plan, near which the next assignment lies. Returns false if it cannot.</summary>
    public bool ReturnToBest()
    {
        if (!KnowsBest)
        {
            return Best.Exists && TryPlan(Best.Plan, Best.Source, double.PositiveInfinity) is QpOutcome.Optimal or QpOutcome.CutOff
                && KnowsBest;
        }

        Kernel.Restore(bestState);
        isWarm = true;
        return Kernel.Solve(double.PositiveInfinity) == QpOutcome.Optimal;
    }

    /// <summary>Puts the kernel on a strategy's choices and tight rows.</summary>
    public void Adopt(StrategyTable table, int index)
    {
        Strategy strategy = table[index];
        Logic.Bound(strategy.Choices, strategy.Choices);
        isWarm = true;
        if (rowOfWritten is null && Kernel is DenseKernel dense)
        {
            dense.Start(Logic.Lower, Logic.Upper, strategy.Tight, table.Factors(index));
            return;
        }

        int count = 0;
        foreach (TightRow each in strategy.Tight)
        {
            int row = rowOfWritten?[each.Row] ?? each.Row;
            if (row >= 0)
            {
                tight[count++] = each with { Row = row };
            }
        }

        Kernel.Start(Logic.Lower, Logic.Upper, tight.AsSpan(0, count));
    }

    /// <summary>Solves the choices of a plan, starting from the rows that are tight in it.</summary>
    public QpOutcome TryPlan(ReadOnlySpan<double> given, PlanSource source, double cutoff)
    {
        Logic.Read(given, Draft);
        if (!Logic.Allows(Draft))
        {
            return QpOutcome.Failed;
        }

        Logic.Bound(Draft, Draft);
        StartFromRead();
        return Solve(Draft, source, cutoff);
    }

    /// <summary>
    /// Starts the kernel under the bounds that the logic computed last, from the rows that are tight in the plan that it read.
    /// </summary>
    public void StartFromRead()
    {
        Kernel.Start(Logic.Lower, Logic.Upper, tight.AsSpan(0, FindTightRows(Logic.Rows)));
        isWarm = true;
    }

    /// <summary>Solves an assignment from the kernel's present working set, and offers its plan.</summary>
    public QpOutcome Try(ReadOnlySpan<int> choices, PlanSource source)
    {
        Logic.Bound(choices, choices);
        Impose();
        return Solve(choices, source, Best.Cutoff);
    }

    /// <summary>
    /// Solves the assignment whose bounds the kernel already has. <see cref="QpOutcome.Optimal"/> means that its plan is now the best.
    /// </summary>
    public QpOutcome Solve(ReadOnlySpan<int> choices, PlanSource source, double cutoff)
    {
        double fixedCost = Logic.Cost(choices, choices);
        int version = Best.Version;
        for (int attempt = 0; ; attempt++)
        {
            QpOutcome outcome = Kernel.Solve(cutoff - fixedCost);
            if (outcome is QpOutcome.Optimal or QpOutcome.Unbounded)
            {
                double cost = Offer(choices, source), error = Math.Abs(cost - Kernel.Cost - fixedCost);
                if (cost < double.PositiveInfinity && outcome == QpOutcome.Unbounded && ReadDescent() && ProvesUnbounded(choices))
                {
                    return outcome;
                }

                // A plan that costs more than its QP said has lost digits on the way.
                if (outcome == QpOutcome.Optimal
                    && error <= (attempt == 0 ? 0.01 : 1) * Best.Margin(Kernel.Cost + fixedCost) + Best.Margin(0))
                {
                    return Best.Version != version ? QpOutcome.Optimal : QpOutcome.CutOff;
                }
            }
            else if (outcome != QpOutcome.Failed)
            {
                return Best.Version != version && outcome == QpOutcome.CutOff ? QpOutcome.Optimal : outcome;
            }

            if (!Kernel.Sharpen(attempt))
            {
                isWarm = outcome == QpOutcome.Optimal;
                return Best.Version != version && isWarm ? QpOutcome.Optimal : QpOutcome.Failed;
            }
        }
    }

    public void WritePlan(ReadOnlySpan<int> choices, Span<double> into, bool settles) => writer.Write(choices, into, settles);

    /// <summary>A proven lower bound on the QP's cost within some bounds, from the kernel's last optimum or cutoff.</summary>
    public double ProveBound(double* lower, double* upper)
    {
        Kernel.ExplainCost(Certificate);
        return Auditor.Bound(Certificate, lower, upper);
    }

    /// <summary>Whether the kernel's last claim of infeasibility is true.</summary>
    public bool ProvesInfeasible()
    {
        Kernel.ExplainRay(Certificate);
        return Auditor.Violation(Certificate, Kernel.Lower, Kernel.Upper) > 0 || Auditor.Crosses(Kernel.Lower, Kernel.Upper);
    }

    /// <summary>
    /// Keeps the direction of the kernel's last claim of unboundedness, and returns whether it holds under the kernel's bounds.
    /// </summary>
    public bool ReadDescent()
    {
        Meter.SpendSmall(4 * Instance.PassWork);
        Kernel.ExplainRay(Certificate);
        descent.Read(Certificate);
        return descent.IsEndless(Kernel.Lower, Kernel.Upper);
    }

    /// <summary>
    /// Whether that direction makes the model unbounded, from the verified plan of an assignment. An integer that nothing is conditional on
    /// may move along it, as some multiple of a rational direction is whole.
    /// </summary>
    public bool ProvesUnbounded(ReadOnlySpan<int> choices)
    {
        for (int index = 0; index < choices.Length; index++)
        {
            bool mayMove = Structure.Choices[index] is { Kind: ChoiceKind.Value, Spans: < 0, Values: null };
            low[index] = mayMove ? Instance.First[index] : choices[index];
            high[index] = mayMove ? Instance.Last[index] : choices[index];
        }

        Logic.Bound(low, high);
        return Best.IsUnbounded = descent.IsEndless(Logic.Lower, Logic.Upper);
    }

    /// <summary>Offers the kernel's present point as the plan of an assignment, and returns its cost, or +∞.</summary>
    public double Offer(ReadOnlySpan<int> choices, PlanSource source)
    {
        writer.Write(choices, plan, settles: true);
        double cost = Best.Offer(Instance.Parameters, plan, source);
        if (cost <= Best.Cost + Best.Margin(cost) && cost < double.PositiveInfinity)
        {
            choices.CopyTo(BestChoices);
            Kernel.Save(bestState);
            knownVersion = Best.Version;
        }

        return cost;
    }

    private int FindTightRows(double* rows)
    {
        RowCosts costs = Instance.Costs;
        int count = 0;
        for (int row = 0; row < tight.Length; row++)
        {
            double value = rows[row], close = Close * Structure.Scales.Size[row];
            int segment = costs.Below(row, value - close);
            if (value <= Logic.Lower[row] + close || value >= Logic.Upper[row] - close)
            {
                tight[count++] = new TightRow(row, value <= Logic.Lower[row] + close ? TightRow.AtLower : TightRow.AtUpper);
            }
            else if (costs.KinkCount(row) > 0)
            {
                tight[count++] = new TightRow(row, costs.Above(row, value + close) > segment ? 2 * segment + 1 : 2 * segment);
            }
        }

        return count;
    }
}
