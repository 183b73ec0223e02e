using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Runtime.Problems;
using Control.Runtime.Solving.Presolve;
using Control.Runtime.Verification;

namespace Control.Runtime.Solving;

/// <summary>Moves compilation and first touches of memory from the first real step to construction.</summary>
internal static class WarmUp
{
    private const int Rounds = 8;
    private const long WorkPerRound = 500;

    private static readonly Type[] HotTypes = RuntimeFeature.IsDynamicCodeCompiled ? FindHotTypes() : [];

    /// <summary>Compiles the whole solver, as no set of trial solves reaches all of it, and then solves some made-up problems.</summary>
    /// <param name="solver">The solver.</param>
    /// <param name="network">If there is one, its input scaling says what parameters are typical.</param>
    public static void Run(ISolver solver, Network? network)
    {
        Precompiler.Prepare(HotTypes);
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

            solver.Solve(parameters, plan, new SolveRequest { Budget = Budget.OfWork(WorkPerRound), Guess = round % 4 == 1 ? guess : [], Relax = true });
            plan.CopyTo(guess, 0);
        }
    }

    [UnconditionalSuppressMessage("Trimming", "IL2026", Justification = "A type that was trimmed is never used.")]
    private static Type[] FindHotTypes()
    {
        static bool IsSolvers(Type type) =>
            type.Namespace?.StartsWith(typeof(WarmUp).Namespace!, StringComparison.Ordinal) == true && type.Namespace != typeof(Presolved).Namespace;
        IEnumerable<Type> types = typeof(WarmUp).Assembly.GetTypes().Where(type => IsSolvers(type) && !type.FullName!.Contains('<', StringComparison.Ordinal));
        Type[] problems = [typeof(Instance), typeof(SmoothCost), typeof(LinearForms), typeof(RowCosts), typeof(Curvatures), typeof(Choice)];
        return [typeof(Model), typeof(Verifier), typeof(Tolerances), .. problems, .. types];
    }
}
