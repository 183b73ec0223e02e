namespace Control.Plants.Signals;

/// <summary>A signal's values at rising times, which are counted in steps of the plant from 0.</summary>
/// <param name="Times">When each sample was taken.</param>
/// <param name="Values">The samples.</param>
/// <param name="Spacing">The usual time between samples, for which the last one holds.</param>
internal sealed record Samples(double[] Times, double[] Values, double Spacing)
{
    /// <summary>The same signal, with its time counted from a later start.</summary>
    public Samples From(double start)
    {
        int first = Math.Max(0, Array.FindLastIndex(Times, time => time <= start + 1e-9));
        return new Samples([.. Times[first..].Select(time => Math.Max(time - start, 0))], Values[first..], Spacing);
    }

    /// <summary>The mean over each step of the signal that holds each sample until the next. It keeps a load's energy.</summary>
    public double[] Means()
    {
        double end = Times[^1] + Spacing;
        double[] means = new double[Math.Max(1, (int)Math.Round(end))];
        for (int sample = 0; sample < Times.Length; sample++)
        {
            double from = Times[sample], to = sample + 1 < Times.Length ? Times[sample + 1] : means.Length;
            for (int step = (int)from; step < Math.Min(to, means.Length); step++)
            {
                means[step] += Values[sample] * (Math.Min(to, step + 1) - Math.Max(from, step));
            }
        }

        return means;
    }

    /// <summary>The value at the start of each step, on a straight line between the samples around it.</summary>
    public double[] Points()
    {
        double[] points = new double[(int)Times[^1] + 1];
        for (int step = 0, before = 0; step < points.Length; step++)
        {
            while (before + 1 < Times.Length && Times[before + 1] <= step)
            {
                before++;
            }

            points[step] = Times[before] >= step
                ? Values[before]
                : double.Lerp(Values[before], Values[before + 1], (step - Times[before]) / (Times[before + 1] - Times[before]));
        }

        return points;
    }
}
