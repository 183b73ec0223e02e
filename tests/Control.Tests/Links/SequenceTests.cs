using Control.Plants.Links;
using Microsoft.Extensions.Time.Testing;

namespace Control.Tests.Links;

public sealed class SequenceTests
{
    /// <summary>
    /// Each number comes 10 ms after the last. A '~' before one adds a second of silence, and a '*' makes its sender new.
    /// </summary>
    [Theory]
    [InlineData(0, "5 6 6 8 7 9", "Fresh Fresh Duplicate Fresh Reordered Fresh")]
    [InlineData(0, "100 101 50 102", "Fresh Fresh Stale Fresh")]
    [InlineData(0, "100 101 0 1", "Fresh Fresh Restart Fresh")]
    [InlineData(0, "3 4 1 5", "Fresh Fresh Reordered Fresh")]
    [InlineData(0, "3 4 ~1 2", "Fresh Fresh Restart Fresh")]
    [InlineData(0, "3 4 *1 2", "Fresh Fresh Restart Fresh")]
    [InlineData(0, "100 101 50 51 52 53", "Fresh Fresh Stale Stale Restart Fresh")]
    [InlineData(0, "100 101 ~102 ~50", "Fresh Fresh Fresh Restart")]
    [InlineData(0, "100 1e12 101 *-1e9 102", "Fresh Stale Fresh Stale Fresh")]
    [InlineData(0, "100 900000 900001 900002 0", "Fresh Stale Restart Fresh Restart")]
    [InlineData(0, "1 1.5 NaN Infinity 1e300 2", "Fresh Malformed Malformed Malformed Malformed Fresh")]
    [InlineData(256, "254 255 0 255 1", "Fresh Fresh Fresh Reordered Fresh")]
    [InlineData(65536, "32767 -32768 -32767", "Fresh Fresh Fresh")]
    public void Numbers_are_judged_by_their_order_their_timing_and_their_sender(double modulus, string numbers, string expected)
    {
        var clock = new FakeTimeProvider();
        var tracker = new SequenceTracker(modulus, canReorder: true, clock);

        Assert.Equal(expected, string.Join(' ', numbers.Split(' ').Select(number =>
        {
            clock.Advance(TimeSpan.FromMilliseconds(number[0] == '~' ? 1010 : 10));
            return tracker.Judge(Background.Number(number.TrimStart('~', '*')), isNewSender: number[0] == '*');
        })));
    }

    [Fact]
    public void Skipped_numbers_are_counted_across_a_wrap_and_an_ordered_link_restarts_at_once()
    {
        var tracker = new SequenceTracker(256, canReorder: false, new FakeTimeProvider());
        tracker.Judge(250, isNewSender: false);

        Assert.Equal((Arrival.Fresh, 9), (tracker.Judge(4, isNewSender: false), tracker.Skipped));
        Assert.Equal((Arrival.Restart, 0), (tracker.Judge(3, isNewSender: false), tracker.Skipped));
    }
}
