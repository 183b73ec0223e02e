using MathNet.Numerics;

namespace Control.Runtime.Timing;

internal static class MissRate
{
    public const double Confidence = 0.95;

    /// <summary>
    /// The one-sided Clopper-Pearson bound: the rate at which so few misses would be seen in only 5% of runs, were misses independent.
    /// </summary>
    public static double UpperBound(long misses, long steps)
    {
        if (misses >= steps)
        {
            return 1;
        }

        double low = (double)misses / steps, high = 1;
        for (int halving = 0; halving < 64; halving++)
        {
            double rate = (low + high) / 2;
            (low, high) = AtMost(misses, steps, rate) > 1 - Confidence ? (rate, high) : (low, rate);
        }

        return high;
    }

    /// <summary>P(X ≤ k) for X binomial (n, p) with p ≥ k/n, summed down from its largest term.</summary>
    private static double AtMost(long k, long n, double p)
    {
        double choose = SpecialFunctions.GammaLn(n + 1.0) - SpecialFunctions.GammaLn(k + 1.0) - SpecialFunctions.GammaLn(n - k + 1.0);
        double term = Math.Exp(choose + k * Math.Log(p) + (n - k) * Math.Log(1 - p)), sum = 0;
        for (; k >= 0 && term > 1e-16 * sum; k--)
        {
            sum += term;
            term *= k * (1 - p) / ((n - k + 1) * p);
        }

        return sum;
    }
}
