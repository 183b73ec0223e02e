using System.Diagnostics.CodeAnalysis;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Runtime.Problems;
using Control.Runtime.Simd;
using Control.Runtime.Solving.Kernel;
using Control.Runtime.Solving.Proofs;
using Control.Runtime.Solving.Search;
using Control.Runtime.Solving.Sparse;
using Control.Runtime.Verification;

namespace Control.Runtime.Solving;

/// <summary>Moves compilation and first touches of memory from the first real step to construction.</summary>
internal static class WarmUp
{
    private const int Rounds = 8;
    private const long WorkPerRound = 500;

    /// <summary>One round is long enough to touch the tables of a large model.</summary>
    private const long LongRound = 20_000;

    private static readonly ILookup<string?, Type> TypesOfNamespace = FindTypes();

    /// <summary>Compiles the folders of some types, as no set of trial solves reaches all that is in them.</summary>
    public static void Compile(params ReadOnlySpan<Type?> types)
    {
        foreach (Type? type in types)
        {
            Precompiler.Prepare([.. TypesOfNamespace[type?.Namespace]]);
        }
    }

    /// <summary>Compiles what every solver uses, and then solves some made-up problems.</summary>
    /// <param name="solver">The solver.</param>
    /// <param name="network">If there is one, its input scaling says what parameters are typical.</param>
    public static void Run(ISolver solver, Network? network)
    {
        Compile(typeof(Planner), typeof(QpKernel), typeof(SparseKernel), typeof(Auditor), typeof(Workspace));
        Precompiler.Prepare(typeof(Model), typeof(Verifier), typeof(Tolerances), typeof(Instance), typeof(SmoothCost), typeof(LinearForms));
        Precompiler.Prepare(typeof(RowCosts), typeof(Curvatures), typeof(Choice), typeof(SignalSizes), typeof(Intervals));
        Precompiler.Prepare(typeof(Dynamics), typeof(Switching), typeof(Replayer), typeof(RangeScreen));
        CallGenerics();
        Model model = solver.Model;
        var random = new Random(0);
        double[] parameters = new double[model.ParameterCount], plan = new double[model.PlanLength], guess = new double[model.PlanLength];
        for (int round = 0; round < Rounds; round++)
        {
            foreach (Signal signal in model.Parameters.Where(signal => signal.Role != SignalRole.History))
            {
                for (int i = signal.Offset; i < signal.Offset + signal.Length; i++)
                {
                    double share = random.NextDouble();
                    double value = network is { Scale: var scale } && scale[i] > 0 ? network.Mean[i] + (2 * share - 1) / scale[i]
                        : double.IsFinite(signal.Max - signal.Min) ? signal.Min + share * (signal.Max - signal.Min)
                        : share;
                    parameters[i] = Math.Clamp(signal.IsInteger ? Math.Round(value) : value, signal.Min, signal.Max);
                }
            }

            var budget = Budget.OfWork(round == 0 ? LongRound : WorkPerRound);
            solver.Solve(parameters, plan, new SolveRequest { Budget = budget, Guess = round % 4 == 1 ? guess : [], Relax = true });
            plan.CopyTo(guess, 0);
        }
    }

    /// <summary>
    /// A generic method is compiled only when it is called, and some of these are called only when a step is in trouble.
    /// Unoptimized, it inlines none of them.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoOptimization)]
    private static unsafe void CallGenerics()
    {
        const int Length = 64;
        double* line = stackalloc double[Length], other = stackalloc double[Length];
        int* indices = stackalloc int[Length];
        Span<double> values = new(line, Length), results = new(other, Length);
        Span<int> counts = new(indices, Length);
        Widest.Combine<double>(other, line, line, 0, indices, line, 1, Length);
        Widest.Multiply<double>(other, line, 0, line, 1, Length);
        Widest.AddOuter<double>(other, 0, line, line, 1, Length);
        Widest.MostViolated<double>(line, line, line, line, line, 1, other, Length);
        values[0] = TensorPrimitives.Dot<double>(values, values) + TensorPrimitives.Sum<double>(values)
            + TensorPrimitives.SumOfSquares<double>(values);
        values[1] = TensorPrimitives.MaxMagnitude<double>(values) + Array.BinarySearch([0.0], 0.0);
        values[2] = new Span<long>(line, Length).IndexOfAnyExcept(0) + new Span<long>(line, Length).LastIndexOfAnyExcept(0);
        values[3] = counts.CommonPrefixLength(counts) + counts.Count(1) + values.Count(1);
        TensorPrimitives.Abs(values, results);
        TensorPrimitives.Multiply<double>(values, values, results);
        TensorPrimitives.MultiplyAdd<double>(values, 1, values, results);
        TensorPrimitives.Lerp<double>(values, values, 1, results);
        TensorPrimitives.Divide(values, 1, results);
        values[4] = TensorPrimitives.Distance<double>(values, results) + (new Span<long>(line, Length).Contains(1) ? 1 : 0);
        new Span<uint>(indices, Length).Fill(1);
        ShellSort.Sort(values);
        new (Decision, int)[2].AsSpan().Reverse();
    }

    [UnconditionalSuppressMessage("Trimming", "IL2026", Justification = "A type that was trimmed is never used.")]
    private static ILookup<string?, Type> FindTypes()
    {
        Type[] types = RuntimeFeature.IsDynamicCodeCompiled ? typeof(WarmUp).Assembly.GetTypes() : [];
        return types.Where(type => type.Namespace is not null && !type.FullName!.Contains('<', StringComparison.Ordinal))
            .ToLookup(type => type.Namespace);
    }
}
