using System.Diagnostics;
using System.Runtime.InteropServices;
using static Control.Training.Scip.ScipLibrary;

namespace Control.Training.Scip;

/// <summary>What SCIP made of a program. <c>Values</c> is null without a solution.</summary>
internal sealed record ScipResult(int Status, double Bound, long Nodes, double[]? Values);

/// <summary>One SCIP instance, silent and on one thread, that solves one program after another.</summary>
internal sealed class ScipSession : SafeHandle
{
    private int names;

    public ScipSession(double gap)
        : base(0, ownsHandle: true)
    {
        Require();
        Check(SCIPcreate(out handle));
        SCIPsetMessagehdlrQuiet(handle, 1);
        Check(SCIPincludeDefaultPlugins(handle));
        Check(SCIPsetBoolParam(handle, "misc/catchctrlc", 0));
        Check(SCIPsetIntParam(handle, "lp/threads", 1));
        Check(SCIPsetRealParam(handle, "limits/gap", gap));

        // A tenth of the verifier's tolerance, which is absolute where SCIP's is relative.
        Check(SCIPsetRealParam(handle, "numerics/feastol", 1e-7));
    }

    public override bool IsInvalid => handle == 0;

    /// <summary>The bytes that SCIP holds between solves.</summary>
    public long MemoryInUse => SCIPgetMemUsed(handle);

    /// <summary>Returns null if SCIP fails, as it may on numerical trouble.</summary>
    public ScipResult? Solve(MixedProgram program, TimeSpan? time, long? nodes)
    {
        long started = Stopwatch.GetTimestamp();
        ScipResult? result = Solve(program, Affine.Sum(program.Costs), time, nodes);
        if (result is not { Status: InfeasibleOrUnbounded })
        {
            return result;
        }

        // The cost falls for ever if there is any point at all. Without the cost, SCIP says whether there is.
        ScipResult? costless = Solve(program, Affine.Sum([]), time - Stopwatch.GetElapsedTime(started), nodes);
        return costless switch
        {
            { Status: Infeasible } => costless with { Nodes = result.Nodes + costless.Nodes },
            { Values: not null } => new ScipResult(Unbounded, double.NegativeInfinity, result.Nodes + costless.Nodes, null),
            _ => result with { Bound = double.NegativeInfinity },
        };
    }

    private ScipResult? Solve(MixedProgram program, Affine cost, TimeSpan? time, long? nodes)
    {
        ObjectDisposedException.ThrowIf(IsClosed, this);
        Check(SCIPsetRealParam(handle, "limits/time", Math.Max(0, time?.TotalSeconds ?? Infinity)));
        Check(SCIPsetLongintParam(handle, "limits/totalnodes", Math.Max(-1, nodes ?? -1)));
        Check(SCIPcreateProbBasic(handle, "model"));
        try
        {
            nint[] columns = Load(program, cost);
            Check(SCIPsolve(handle));
            nint best = SCIPgetBestSol(handle);
            double bound = SCIPgetDualbound(handle);
            return new ScipResult(
                SCIPgetStatus(handle),
                Math.Abs(bound) >= Infinity ? bound * double.PositiveInfinity : bound,
                SCIPgetNTotalNodes(handle),
                best == 0 ? null : [.. columns.Select(column => SCIPgetSolVal(handle, best, column))]);
        }
        catch (InvalidOperationException)
        {
            return null;
        }
        finally
        {
            _ = SCIPfreeProb(handle);
            GC.KeepAlive(this);
        }
    }

    protected override bool ReleaseHandle() => SCIPfree(ref handle) == 1;

    private static void Check(int code)
    {
        if (code != 1)
        {
            throw new InvalidOperationException($"SCIP failed with return code {code}.");
        }
    }

    private static double Finite(double value) => Math.Clamp(value, -Infinity, Infinity);

    private string NextName() => $"n{names++}";

    /// <summary>The problem holds the only reference to each variable and constraint, so freeing it frees them.</summary>
    private nint[] Load(MixedProgram program, Affine cost)
    {
        names = 0;
        Check(SCIPaddOrigObjoffset(handle, cost.Constant));
        nint[] columns =
        [
            .. program.Columns.Select(
                (column, index) => AddColumn(column.Lower, column.Upper, column.IsInteger, cost.Coefficients.GetValueOrDefault(index))),
        ];
        nint[] Used(Affine value) => [.. value.Coefficients.Keys.Select(index => columns[index])];
        foreach ((Affine excess, bool isEquality) in program.Rows)
        {
            double edge = Finite(-excess.Constant);
            Add(
                SCIPcreateConsBasicLinear(
                    handle,
                    out nint row,
                    NextName(),
                    excess.Coefficients.Count,
                    Used(excess),
                    [.. excess.Coefficients.Values],
                    isEquality ? edge : -Infinity,
                    edge),
                row);
        }

        foreach ((Affine excess, int binary, bool value) in program.Indicators)
        {
            nint trigger = columns[binary];
            Check(value ? 1 : SCIPgetNegatedVar(handle, columns[binary], out trigger));
            Add(
                SCIPcreateConsBasicIndicator(
                    handle, out nint row, NextName(), trigger, excess.Coefficients.Count, Used(excess), [.. excess.Coefficients.Values],
                    -excess.Constant),
                row);
        }

        foreach ((int above, int root) in program.Squares)
        {
            // Presolving would otherwise put the root's sum back in and multiply it out, after which SCIP no longer sees that it is convex.
            Check(SCIPmarkDoNotMultaggrVar(handle, columns[root]));
            Add(
                SCIPcreateConsBasicQuadraticNonlinear(
                    handle, out nint row, NextName(), 1, [columns[above]], [-1], 1, [columns[root]], [columns[root]], [1], -Infinity, 0),
                row);
        }

        return columns;
    }

    private nint AddColumn(double lower, double upper, bool isInteger, double cost)
    {
        (lower, upper) = isInteger ? (Math.Floor(lower), Math.Ceiling(upper)) : (lower, upper);
        Check(SCIPcreateVarBasic(
            handle,
            out nint column,
            NextName(),
            Finite(lower),
            Finite(upper),
            Finite(cost),
            !isInteger ? Continuous : lower >= 0 && upper <= 1 ? Binary : Integer));
        int added = SCIPaddVar(handle, column);
        nint kept = column;
        Check(SCIPreleaseVar(handle, ref column));
        Check(added);
        return kept;
    }

    private void Add(int created, nint constraint)
    {
        Check(created);
        int added = SCIPaddCons(handle, constraint);
        Check(SCIPreleaseCons(handle, ref constraint));
        Check(added);
    }
}
