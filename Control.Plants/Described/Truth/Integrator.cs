namespace Control.Plants.Described;

/// <summary>The Runge–Kutta pair of Dormand and Prince, of orders 5 and 4, with the step set by their difference.</summary>
/// <param name="derivatives">Of the first signals.</param>
/// <param name="signals">What the derivatives read. The states are moved in place.</param>
/// <param name="clock">The place of the time among the signals.</param>
/// <param name="period">Sets the first and the shortest step.</param>
internal sealed class Integrator(Evaluator[] derivatives, double[] signals, int clock, double period)
{
    /// <summary>The error of one step, as a share of the largest size that the state has had.</summary>
    private const double Tolerance = 1e-10;

    /// <summary>
    /// A step this share of the period is taken whatever its error, so that a jump such as dry friction cannot stall a run.
    /// </summary>
    private const double Shortest = 1e-5;

    /// <summary>Row s weighs the slopes before stage s + 1. The last row gives the result, whose slope is the seventh.</summary>
    private static readonly double[][] Stages =
    [
        [1 / 5.0],
        [3 / 40.0, 9 / 40.0],
        [44 / 45.0, -56 / 15.0, 32 / 9.0],
        [19372 / 6561.0, -25360 / 2187.0, 64448 / 6561.0, -212 / 729.0],
        [9017 / 3168.0, -355 / 33.0, 46732 / 5247.0, 49 / 176.0, -5103 / 18656.0],
        [35 / 384.0, 0, 500 / 1113.0, 125 / 192.0, -2187 / 6784.0, 11 / 84.0],
    ];

    private static readonly double[] Times = [1 / 5.0, 3 / 10.0, 4 / 5.0, 8 / 9.0, 1, 1];
    private static readonly double[] Difference = [71 / 57600.0, 0, -71 / 16695.0, 71 / 1920.0, -17253 / 339200.0, 22 / 525.0, -1 / 40.0];

    private readonly double[] start = new double[derivatives.Length];
    private readonly double[] peaks = new double[derivatives.Length];
    private readonly double[][] slopes = [.. Difference.Select(_ => new double[derivatives.Length])];
    private readonly double shortest = Shortest * period;
    private double step = period;

    /// <summary>Moves the states on. It stops early at a state that is not finite.</summary>
    public void Advance(double duration)
    {
        for (double left = duration; left > 0 && derivatives.Length > 0;)
        {
            double length = Math.Min(step, left), time = signals[clock];
            Array.Copy(signals, start, start.Length);
            double error = Try(length);
            if (error <= 1 || length <= shortest)
            {
                left = double.IsNaN(error) ? 0 : left - length;
            }
            else
            {
                start.CopyTo(signals, 0);
                signals[clock] = time;
            }

            // A step that was cut short by the end says nothing about a longer one.
            double fitting = Math.Max(shortest, length * (double.IsNaN(error) ? 0.2 : Math.Clamp(0.9 * Math.Pow(error, -0.2), 0.2, 5)));
            step = length < step && error <= 1 ? step : fitting;
        }
    }

    /// <summary>Takes a step, and returns its error in units of the tolerance.</summary>
    private double Try(double length)
    {
        double time = signals[clock];
        Evaluate(0);
        for (int stage = 0; stage < Stages.Length; stage++)
        {
            for (int i = 0; i < start.Length; i++)
            {
                signals[i] = start[i] + length * Weigh(Stages[stage], i);
            }

            signals[clock] = time + Times[stage] * length;
            Evaluate(stage + 1);
        }

        double worst = 0;
        for (int i = 0; i < start.Length; i++)
        {
            peaks[i] = Math.Max(peaks[i], Math.Abs(start[i]));
            double error = Math.Abs(length * Weigh(Difference, i));
            worst = Math.Max(worst, error == 0 ? 0 : error / (Tolerance * Math.Max(peaks[i], Math.Abs(signals[i]))));
            signals[i] = double.IsNaN(error) ? double.NaN : signals[i];
        }

        return worst;
    }

    private void Evaluate(int stage)
    {
        for (int i = 0; i < derivatives.Length; i++)
        {
            slopes[stage][i] = derivatives[i](signals);
        }
    }

    private double Weigh(double[] weights, int state)
    {
        double sum = 0;
        for (int stage = 0; stage < weights.Length; stage++)
        {
            sum += weights[stage] * slopes[stage][state];
        }

        return sum;
    }
}
