using System.Numerics;
using Control.Runtime.Simd;
using Control.Tests.Solving;

namespace Control.Tests.Simd;

public sealed class Doubles512Tests : KernelsTests
{
    private protected override void Check(Random random) => Check<Lanes512<double>, double>(random);
}

public sealed class Doubles256Tests : KernelsTests
{
    private protected override void Check(Random random) => Check<Lanes256<double>, double>(random);
}

public sealed class Doubles128Tests : KernelsTests
{
    private protected override void Check(Random random) => Check<Lanes128<double>, double>(random);
}

public sealed class FloatsAndScalarTests : KernelsTests
{
    private protected override void Check(Random random)
    {
        Check<Lanes512<float>, float>(random);
        Check<Lanes256<float>, float>(random);
        Check<Lanes128<float>, float>(random);
        Check<OneLane<double>, double>(random);
    }
}

/// <summary>The same checks at every width. Entries are small integers, so every order of summation gives exactly the same result.</summary>
public abstract unsafe class KernelsTests
{
    [Fact]
    public void Every_kernel_matches_its_formula() => Seeds.ForEach(40, seed => Check(new Random(seed)));

    private protected abstract void Check(Random random);

    private protected static void Check<TLanes, T>(Random random)
        where TLanes : struct, ILanes<TLanes, T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int line = AlignedArray<T>.Padded(1), length = line * random.Next(1, 15), count = random.Next(0, 13), stride = length + line;
        var alive = new List<object>();
        AlignedArray<T> Draw(int size)
        {
            var array = new AlignedArray<T>(size);
            alive.Add(array);
            Enumerable.Range(0, array.Length).ToList().ForEach(i => array[i] = T.CreateChecked(random.Next(-9, 10)));
            return array;
        }

        T[] Each(int size, Func<int, T> entry) => [.. Enumerable.Range(0, size).Select(entry)];
        T Sum(int size, Func<int, T> entry) => Each(size, entry).Aggregate(T.Zero, (sum, term) => sum + term);
        AlignedArray<T> matrix = Draw(16 * stride), first = Draw(length), second = Draw(length), weights = Draw(16), result = Draw(length + 16);
        var rows = new AlignedArray<int>(16);
        alive.Add(rows);
        random.GetItems([.. Enumerable.Range(0, 16)], rows.Span);

        Kernels<TLanes, T>.Combine(result, first, matrix, stride, rows, weights, count, length);
        Assert.Equal(Each(length, j => first[j] + Sum(count, i => weights[i] * matrix[rows[i] * stride + j])), result.Span[..length].ToArray());

        Kernels<TLanes, T>.Multiply(result, matrix, stride, first, count, length);
        Assert.Equal(Each(count, i => Sum(length, j => matrix[i * stride + j] * first[j])), result.Span[..count].ToArray());

        T[] sums = Each(length, j => first[j] + weights[0] * second[j]);
        Assert.Equal(sums.Min(), Kernels<TLanes, T>.SmallestSum(result, first, weights[0], second, length));
        Assert.Equal(sums, result.Span[..length].ToArray());
        Assert.Equal(Array.IndexOf(sums, sums.Max()), Kernels<TLanes, T>.IndexOfLargest(result, length));

        T[] scores = Each(length, j => (T.Max(second[j] - first[j], first[j] - matrix[j]) - (T.One + T.One) * matrix[2 * stride + j]) * matrix[stride + j]);
        Assert.Equal(scores.Max() > T.Zero ? Array.IndexOf(scores, scores.Max()) : -1, Kernels<TLanes, T>.MostViolated(first, second, matrix, matrix.Pointer + stride, matrix.Pointer + 2 * stride, T.One + T.One, result, length));

        T[] updated = Each(matrix.Length, at => matrix[at] + (at / stride < count && at % stride < length ? weights[at / stride] * first[at % stride] : T.Zero));
        Kernels<TLanes, T>.AddOuter(matrix, stride, weights, first, count, length);
        Assert.Equal(updated, matrix.Span.ToArray());

        AlignedArray<T> copy = Draw(count * length);
        Kernels<TLanes, T>.CopyRows(copy, length, matrix, stride, count, length);
        Assert.Equal(Each(count * length, at => matrix[at / length * stride + at % length]), copy.Span.ToArray());

        weights.Span[count..].Fill(T.PositiveInfinity);
        T floor = T.CreateChecked(-12);
        T[] envelope = Each(line, j => Each(16, i => weights[i] + matrix[i * line + j]).Min());
        uint wanted = (uint)random.Next(1 << line), above = Kernels<TLanes, T>.LowerEnvelope(result, matrix, weights, count, floor, wanted);
        Assert.All(Enumerable.Range(0, line), j => Assert.Equal((wanted >> j & 1) == 1 && envelope[j] > floor, (above >> j & 1) == 1 && result[j] == envelope[j]));
        Assert.Equal(Enumerable.Range(0, line).Count(j => (wanted >> j & 1) == 1 && envelope[j] > floor), BitOperations.PopCount(above));
        GC.KeepAlive(alive);
    }
}
