using Control.Runtime.Policies;

namespace Control.Training.Learning;

/// <summary>One network being fitted, an epoch at a time. It keeps the weights that ranked the held-out examples best.</summary>
internal sealed class Trial
{
    /// <summary>A small set gets more epochs' worth of steps by smaller batches, down to this.</summary>
    private const int SmallestBatch = 16;

    private const int BatchesPerEpoch = 32;

    private readonly Classifier classifier;
    private readonly Example[] examples;
    private readonly Example[] heldOut;
    private readonly Random random;
    private readonly int batch;
    private Layer[]? best;
    private double lowestLoss = double.PositiveInfinity;
    private int bestEpoch;
    private int lastProgress;

    public Trial(
        NetworkOptions options, Example[] examples, Example[] heldOut, int features, int scores, Random random, Crew crew,
        int[]? groups = null)
    {
        (Options, this.examples, this.heldOut, this.random) = (options, [.. examples], heldOut, random);
        batch = Math.Min(options.BatchSize, Math.Max(SmallestBatch, examples.Length / BatchesPerEpoch));
        classifier = new Classifier([features, .. Enumerable.Repeat(options.Width, options.Depth), scores], batch, random, crew)
        {
            Groups = groups,
        };
    }

    public NetworkOptions Options { get; }

    public int Epochs { get; private set; }

    /// <summary>The marks of the kept weights.</summary>
    public Marks Marks { get; private set; }

    public bool IsFinished => Epochs == Options.Epochs || Epochs - lastProgress >= Options.Patience;

    public Layer[] Layers => best ?? classifier.Snapshot();

    public NetworkReport Report => new(Options, Epochs, bestEpoch, heldOut.Length, Marks.TopOne, Marks.TopTen);

    public void RunEpoch()
    {
        random.Shuffle(examples);
        for (int start = 0; start < examples.Length; start += batch)
        {
            int count = Math.Min(batch, examples.Length - start);
            double done = (Epochs + (start + 0.5 * count) / examples.Length) / Options.Epochs;
            double warmUp = Math.Min(1, done / 0.03), decay = 0.5 * (1 + Math.Cos(Math.PI * done));
            classifier.Learn(new ArraySegment<Example>(examples, start, count), Options.LearningRate * warmUp * decay, Options.WeightDecay);
        }

        Epochs++;
        if (heldOut.Length == 0)
        {
            bestEpoch = lastProgress = Epochs;
            return;
        }

        // The loss rises with overconfidence while the ranking still improves, and the ranking alone is noisy. Either is progress.
        Marks marks = classifier.Mark(heldOut);
        if (marks.Loss < lowestLoss)
        {
            (lowestLoss, lastProgress) = (marks.Loss, Epochs);
        }

        bool ranksBetter =
            marks.ReciprocalRank > Marks.ReciprocalRank || (marks.ReciprocalRank == Marks.ReciprocalRank && lastProgress == Epochs);
        if (ranksBetter && double.IsFinite(marks.Loss))
        {
            (Marks, best, bestEpoch, lastProgress) = (marks, classifier.Snapshot(), Epochs, Epochs);
        }
    }
}
