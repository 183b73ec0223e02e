using System.Runtime;
using System.Runtime.CompilerServices;
using Control.Runtime;

namespace Control.Tests;

public class PrecompilerTests
{
    [Fact]
    public void A_static_table_is_not_allocated_by_its_first_reader()
    {
        Precompiler.Prepare(typeof(Table));

        long before = GC.GetAllocatedBytesForCurrentThread();
        double last = Table.Last();

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Equal(4, last);
    }

    [Fact]
    public void A_virtual_method_is_not_compiled_by_its_first_caller()
    {
        Precompiler.Prepare(typeof(Counter), typeof(DoubleCounter));
        Counter[] counters = [new Counter(), new DoubleCounter()];

        long before = JitInfo.GetCompiledMethodCount(currentThread: true);
        int sum = counters[0].Next(1) + counters[1].Next(1);

        Assert.Equal(before, JitInfo.GetCompiledMethodCount(currentThread: true));
        Assert.Equal(5, sum);
    }

    private class Counter
    {
        [MethodImpl(MethodImplOptions.NoInlining)]
        public virtual int Next(int count) => count + 1;
    }

    private sealed class DoubleCounter : Counter
    {
        [MethodImpl(MethodImplOptions.NoInlining)]
        public override int Next(int count) => count + 2;
    }

    private static class Table
    {
        private static readonly double[] Values = [1, 2, 4];

        [MethodImpl(MethodImplOptions.NoInlining)]
        public static double Last() => Values[^1];
    }
}
