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

    private static class Table
    {
        private static readonly double[] Values = [1, 2, 4];

        [MethodImpl(MethodImplOptions.NoInlining)]
        public static double Last() => Values[^1];
    }
}
