using Control.Runtime.Modeling;
using Control.Runtime.Policies;

namespace Control.Training.Learning;

/// <summary>
/// What the network trains on: standardised sums of consecutive parameters. A sum of one is the parameter itself. Longer ones are a
/// preview up to a step, which is what a store integrates, and the switches that are still in the window at a step. All are linear in
/// the parameters, so they fold into the first layer and cost nothing online.
/// </summary>
internal sealed class Features
{
    private readonly double[] mean;
    private readonly double[] scale;
    private readonly (int From, int To)[] sums;
    private readonly double[] sumScale;

    public Features(Model model, NetworkOptions options, IReadOnlyList<double[]> points)
    {
        Signal[] seen = [.. model.Parameters.Where(signal => !options.Ignore.Contains(signal.Name))];
        mean = new double[model.ParameterCount];
        scale = new double[model.ParameterCount];
        int[] visible = [.. seen.SelectMany(signal => Enumerable.Range(signal.Offset, signal.Length))];
        foreach (int i in visible)
        {
            // The mean is rounded as the policy stores it. A spread that single precision cannot see is no signal.
            mean[i] = (float)points.Average(point => point[i]);
            double spread = Math.Sqrt(points.Average(point => (point[i] - mean[i]) * (point[i] - mean[i])));
            scale[i] = spread > 1e-6 * Math.Abs(mean[i]) + 1e-20 ? (float)(1 / spread) : 0;
        }

        sums = [.. visible.Where(i => scale[i] != 0).Select(i => (i, i + 1)), .. options.RunningSums ? seen.SelectMany(RunningSums) : []];
        double[] squares = new double[sums.Length];
        foreach (double[] point in points)
        {
            double[] running = Accumulate(point);
            for (int f = 0; f < sums.Length; f++)
            {
                squares[f] += Math.Pow(running[sums[f].To] - running[sums[f].From], 2);
            }
        }

        sumScale = [.. squares.Select(square => square > 1e-40 ? Math.Sqrt(points.Count / square) : 0)];
    }

    public int Count => sums.Length;

    public float[] Of(double[] parameters)
    {
        double[] running = Accumulate(parameters);
        float[] features = new float[sums.Length];
        for (int f = 0; f < sums.Length; f++)
        {
            features[f] = (float)((running[sums[f].To] - running[sums[f].From]) * sumScale[f]);
        }

        return features;
    }

    /// <summary>The network on the parameters that gives the same scores as these layers on the features.</summary>
    public Network Fold(Layer[] layers)
    {
        Layer first = layers[0];
        double[] weights = new double[mean.Length * first.Outputs];
        for (int f = 0; f < sums.Length; f++)
        {
            for (int i = sums[f].From; i < sums[f].To; i++)
            {
                double share = scale[i] == 0 ? 0 : sumScale[f] / scale[i];
                for (int unit = 0; unit < first.Outputs; unit++)
                {
                    weights[i * first.Outputs + unit] += share * first.Weights[f * first.Outputs + unit];
                }
            }
        }

        return new Network(
            Singles(mean), Singles(scale), [first with { Inputs = mean.Length, Weights = Singles(weights) }, .. layers[1..]]);
    }

    private static float[] Singles(double[] values) => Array.ConvertAll(values, value => (float)value);

    private static IEnumerable<(int From, int To)> RunningSums(Signal signal) => signal.Role switch
    {
        SignalRole.Preview => Enumerable.Range(2, signal.Length - 1).Select(length => (signal.Offset, signal.Offset + length)),
        SignalRole.History => Enumerable.Range(signal.Offset, signal.Length - 1).Select(from => (from, signal.Offset + signal.Length)),
        _ => [],
    };

    /// <summary>Element i is the sum of the centred parameters before i.</summary>
    private double[] Accumulate(double[] parameters)
    {
        double[] running = new double[parameters.Length + 1];
        for (int i = 0; i < parameters.Length; i++)
        {
            running[i + 1] = running[i] + (scale[i] == 0 ? 0 : parameters[i] - mean[i]);
        }

        return running;
    }
}
