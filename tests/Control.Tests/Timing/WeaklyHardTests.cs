using Control.Runtime.Timing;
using Control.Tests.Scenarios;
using CsCheck;

namespace Control.Tests.Timing;

public class WeaklyHardTests
{
    private static readonly Gen<bool[]> Misses =
        Gen.Int[1, 9].SelectMany(tenths => Gen.Int[0, 9].Select(draw => draw < tenths).Array[1, 130]);

    [Fact]
    public void Each_check_breaks_at_the_step_that_brute_force_finds() => Seeds.Each(3000, seed => Gen.Select(
        Misses, Gen.Enum<WeaklyHardKind>(), Gen.Int[0, 12], Gen.Int[0, 12]).Sample(
        (misses, kind, count, more) =>
        {
            var constraint = new WeaklyHard(kind, count, Math.Max(count + more, 1));
            Assert.Equal(FirstBreak(constraint, misses), Analyse(misses, constraint).Requirements[0].FirstBreak);
        },
        seed: seed, iter: 1));

    [Fact]
    public void The_strictest_constraints_hold_and_one_stricter_does_not() => Seeds.Each(500, seed => Misses.Sample(
        misses =>
        {
            TimingAnalysis timing = Analyse(misses);
            Assert.Equal(string.Concat(misses.Select(miss => miss ? 'm' : ' ')).Split(' ').Max(burst => burst.Length), timing.LongestBurst);
            foreach ((WeaklyHard met, long? breaks) in timing.Strictest)
            {
                WeaklyHard stricter = met with
                {
                    Count = met.Count + (met.Kind is WeaklyHardKind.AnyHit or WeaklyHardKind.RowHit ? 1 : -1),
                };
                Assert.Null(FirstBreak(met, misses));
                Assert.Equal(
                    stricter.Count < 0 || (stricter.Window > 0 && stricter.Count > stricter.Window) ? null : FirstBreak(stricter, misses),
                    breaks);
            }
        },
        seed: seed, iter: 1));

    [Theory]
    [InlineData(0, 1000, 0.0029912)]
    [InlineData(5, 100, 0.102253)]
    public void The_bound_on_the_miss_rate_is_clopper_and_pearsons(long misses, long steps, double bound) =>
        Assert.Equal(bound, MissRate.UpperBound(misses, steps), 1e-6);

    private static TimingAnalysis Analyse(bool[] misses, params WeaklyHard[] requirements)
    {
        var timing = new TimingAnalysis(1000, requirements);
        foreach ((int step, bool miss) in misses.Index())
        {
            timing.Add(new TimingSample(step, miss ? 1001 : 1000));
        }

        return timing;
    }

    private static long? FirstBreak(WeaklyHard constraint, bool[] misses) => Enumerable.Range(0, misses.Length).Select(
        step => (long?)step).FirstOrDefault(step =>
    {
        string past = string.Concat(misses[..((int)step + 1)].Select(miss => miss ? 'm' : 'h'));
        string window = string.Concat(past.TakeLast(constraint.Window));
        return constraint.Kind switch
        {
            WeaklyHardKind.AnyMiss => window.Count('m') > constraint.Count,
            WeaklyHardKind.AnyHit => window.PadLeft(constraint.Window, 'h').Count('h') < constraint.Count,
            WeaklyHardKind.RowHit =>
                window.Length == constraint.Window && !window.Contains(new string('h', (int)constraint.Count), StringComparison.Ordinal),
            _ => past.Contains(new string('m', (int)constraint.Count + 1), StringComparison.Ordinal),
        };
    });
}
