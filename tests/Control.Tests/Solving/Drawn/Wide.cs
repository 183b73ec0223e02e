namespace Control.Tests.Solving.Drawn;

/// <summary>A number of about 32 digits, as the sum of two doubles.</summary>
internal readonly record struct Wide(double High, double Low)
{
    /// <summary>A sum below this share of its parts is what rounding left of a zero, and is set to zero.</summary>
    private const double Cancelled = 1e-25;

    public static implicit operator Wide(double value) => new(value, 0);

    public static Wide operator -(Wide value) => new(-value.High, -value.Low);

    public static Wide operator -(Wide left, Wide right) => left + -right;

    public static Wide operator +(Wide left, Wide right)
    {
        double sum = left.High + right.High;
        double taken = sum - left.High;
        double rest = (left.High - (sum - taken)) + (right.High - taken) + (left.Low + right.Low);
        return Math.Abs(sum + rest) <= Cancelled * Math.Abs(left.High) ? default : Normal(sum, rest);
    }

    public static Wide operator *(Wide left, Wide right)
    {
        double product = left.High * right.High;
        return Normal(product, Math.FusedMultiplyAdd(left.High, right.High, -product) + (left.High * right.Low + left.Low * right.High));
    }

    public static Wide operator /(Wide left, Wide right)
    {
        double first = left.High / right.High;
        Wide back = right * first;
        return Normal(first, ((left.High - back.High) + (left.Low - back.Low)) / right.High);
    }

    public static Wide Of(decimal value)
    {
        decimal power = 1;
        for (int digit = 0; digit < value.Scale; digit++)
        {
            power *= 10;
        }

        return OfWhole((Int128)(value * power)) / OfWhole((Int128)power);
    }

    /// <summary>target += factor × source.</summary>
    public static void AddScaled(Span<Wide> target, Wide factor, ReadOnlySpan<Wide> source)
    {
        for (int i = 0; factor.High != 0 && i < source.Length; i++)
        {
            if (source[i].High != 0)
            {
                target[i] += factor * source[i];
            }
        }
    }

    public static Wide Dot(ReadOnlySpan<Wide> left, ReadOnlySpan<Wide> right)
    {
        Wide sum = 0;
        for (int i = 0; i < right.Length; i++)
        {
            if (left[i].High != 0 && right[i].High != 0)
            {
                sum += left[i] * right[i];
            }
        }

        return sum;
    }

    private static Wide OfWhole(Int128 value) => new((double)value, (double)(value - (Int128)(double)value));

    private static Wide Normal(double large, double small)
    {
        double sum = large + small;
        return new(sum, small - (sum - large));
    }
}
