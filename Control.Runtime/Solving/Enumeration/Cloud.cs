namespace Control.Runtime.Solving.Enumeration;

/// <summary>Where a beam's nodes were at one stage.</summary>
internal sealed unsafe class Cloud(int dimensions)
{
    public double[] Mean { get; } = new double[dimensions];

    public double[] Deviation { get; } = new double[dimensions];

    public void Clear()
    {
        Array.Clear(Mean);
        Array.Fill(Deviation, Ledger.Largest);
    }

    /// <summary>A layer that the bounds have nearly emptied says little, and leaves the cloud as it was.</summary>
    public void Measure(Layer layer)
    {
        for (int j = 0; j < dimensions && layer.Count >= 4; j++)
        {
            double origin = layer.State(0)[j];
            double sum = 0;
            double squares = 0;
            for (int node = 0; node < layer.Count; node++)
            {
                double offset = layer.State(node)[j] - origin;
                sum += offset;
                squares += offset * offset;
            }

            if (squares < Ledger.Largest)
            {
                Mean[j] = origin + sum / layer.Count;
                Deviation[j] = Math.Sqrt(Math.Max(0, squares - sum * sum / layer.Count) / layer.Count);
            }
        }
    }
}
