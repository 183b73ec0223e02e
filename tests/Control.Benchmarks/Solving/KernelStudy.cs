using System.Runtime.Intrinsics;
using Control.Benchmarks.Training;
using Control.Runtime.Simd;
using static Control.Benchmarks.Solving.Figures;

namespace Control.Benchmarks.Solving;

/// <summary>
/// The kernels of one iteration at each SIMD width against the same code one number at a time, at the fuel cell's size: 40 of 120 rows
/// active.
/// </summary>
internal sealed unsafe class KernelStudy : Study
{
    private const int Rows = 120, Active = 40;

    private readonly AlignedArray<double> matrix = Filled(Rows * Rows);
    private readonly AlignedArray<double> vector = Filled(Rows);
    private readonly AlignedArray<double> weights = Filled(Rows);
    private readonly AlignedArray<double> result = Filled(Rows);
    private readonly AlignedArray<int> active = new(Active);

    public override string Name => "kernels";

    public override void Run(TextWriter markdown, bool quick)
    {
        int calls = quick ? 100 : 20_000;
        Enumerable.Range(0, Active).Select(i => 3 * i).ToArray().CopyTo(active.Span);
        Action[][] widths =
        [
            Calls<OneLane<double>>(calls),
            Calls<Lanes128<double>>(calls),
            Calls<Lanes256<double>>(calls),
            Calls<Lanes512<double>>(calls),
        ];
        bool[] isNative = [true, Vector128.IsHardwareAccelerated, Vector256.IsHardwareAccelerated, Vector512.IsHardwareAccelerated];
        markdown.Head("Kernel", "Scalar", "128-bit", "AVX2", "AVX-512");
        foreach ((int kernel, string name) in new[]
        {
            "Sweep over G",
            "Product with the factor",
            "Update of the factor",
            "Most violated row",
        }.Index())
        {
            double[] seconds = Turns.MedianSeconds(9, [.. widths.Select(width => width[kernel])]);
            markdown.Row(
            [
                name,
                $"{seconds[0] / calls * 1e9:F0} ns",
                .. Enumerable.Range(1, 3).Select(width => isNative[width] ? Ratio(seconds[0] / seconds[width]) : ""),
            ]);
        }
    }

    private static AlignedArray<double> Filled(int length)
    {
        var array = new AlignedArray<double>(length);
        var random = new Random(length);
        foreach (ref double entry in array.Span)
        {
            entry = random.NextDouble();
        }

        return array;
    }

    private Action[] Calls<TLanes>(int calls)
        where TLanes : struct, ILanes<TLanes, double>
    {
        Action[] kernels =
        [
            () => Kernels<TLanes, double>.Combine(result, vector, matrix, Rows, active, weights, Active, Rows),
            () => Kernels<TLanes, double>.Multiply(result, matrix, 64, vector, Active, Active),
            () => Kernels<TLanes, double>.AddOuter(matrix, 64, weights, vector, Active, Active),
            () => Kernels<TLanes, double>.MostViolated(vector, matrix, matrix.Pointer + Rows, weights, weights, 0, result, Rows),
        ];
        return Array.ConvertAll<Action, Action>(kernels, kernel => () =>
        {
            for (int call = 0; call < calls; call++)
            {
                kernel();
            }
        });
    }
}
