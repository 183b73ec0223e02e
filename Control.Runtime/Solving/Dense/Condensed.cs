using System.Runtime.CompilerServices;
using Control.Runtime.Problems;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Dense;

/// <summary>That a structure is better solved with its states eliminated, and what all its kernels share.</summary>
/// <param name="Shared">The matrices, where no parameter changes them.</param>
/// <param name="UpdateWork">Otherwise, about the nanoseconds that it takes to form them.</param>
internal sealed record Condensed(Matrices? Shared, long UpdateWork)
{
    /// <summary>About the steps that a solve from nothing takes, against which forming the matrices is weighed.</summary>
    private const int StepsPerSolve = 100;

    /// <summary>
    /// A single long solve follows only its troubled rows, and seldom has a limit at every column. A search's many short ones do not.
    /// </summary>
    private const double WatchedShare = 0.25;

    /// <summary>G then takes half a gigabyte.</summary>
    private const int MostRows = 8_000;

    private static readonly ConditionalWeakTable<Structure, Condensed?> Known = [];

    /// <summary>
    /// Null unless the cost is strictly convex, the plant does not magnify its inputs, and a dense step costs less than a sparse one.
    /// </summary>
    public static Condensed? Of(Structure structure) => Known.GetValue(structure, Create);

    private static Condensed? Create(Structure structure)
    {
        var instance = new Instance(structure);
        double columns = structure.Columns.Length, rows = structure.Rows.Length;
        double sparseStep = 1000 + 3.0 * (instance.PassWork - instance.Dynamics.Work + instance.Definitions.Terms);
        double denseStep =
            structure.Blocks.Select(block => block.Columns * (0.05 * block.Width + 0.15 * block.Columns)).DefaultIfEmpty().Max();
        denseStep *= structure.Choices.Length == 0 ? WatchedShare : 1;
        double update = structure.MatrixParameters.Length == 0 ? 0 : columns * (columns * columns + columns * rows + rows * rows) / 16;
        if (columns == 0 || denseStep + update / StepsPerSolve > sparseStep || rows * rows > 1e3 * sparseStep || rows > MostRows)
        {
            return null;
        }

        var matrices = new Matrices(structure);
        instance.Load(structure.Sizes.Typical.AsSpan(1));
        return matrices.Update(instance, new WorkMeter(TimeProvider.System))
            ? new Condensed(update == 0 ? matrices : null, (long)update)
            : null;
    }
}
