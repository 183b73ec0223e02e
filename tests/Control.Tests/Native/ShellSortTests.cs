using Control.Runtime;

namespace Control.Tests.Native;

public class ShellSortTests
{
    [Fact]
    public void It_gives_the_order_of_the_frameworks_sort()
    {
        var random = new Random(1);
        foreach (int length in Enumerable.Range(0, 60).Append(25_000))
        {
            double[] values = [.. Enumerable.Range(0, length).Select(_ => random.Next(-length, length) / 4.0)];
            double[] expected = [.. values.Order()];

            ShellSort.Sort(values);

            Assert.Equal(expected, values);
        }
    }
}
