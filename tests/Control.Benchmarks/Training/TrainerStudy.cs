using Control.Training;
using Control.Training.Learning;
using Control.Training.Sampling;

namespace Control.Benchmarks.Training;

/// <summary>
/// Whole epochs (shuffle, forward, softmax, backward, Adam) of a 64-128-128-128-1000 network. The target is 50,000 samples a second on one
/// core.
/// </summary>
internal sealed class TrainerStudy : Study
{
    private const int Features = 64, Strategies = 1_000;

    public override string Name => "trainer";

    public override void Run(TextWriter markdown, bool quick)
    {
        var random = new Random(1);
        Example[] examples =
        [
            .. Enumerable.Range(0, quick ? 8_192 : 65_536).Select(_ =>
                new Example(
                    [.. Enumerable.Range(0, Features).Select(_ => (float)random.NextNormal())],
                    [new Label(random.Next(Strategies), 1, Covers: true)])),
        ];
        markdown.WriteLine("| Training a 64-128-128-128-1000 network | Samples a second, 1 core | 2 cores |\n|---|--:|--:|");
        foreach (int batch in new[] { 128, 256 })
        {
            Action Epoch(int workers) =>
                new Trial(
                    new NetworkOptions { Depth = 3, Width = 128, BatchSize = batch },
                    examples,
                    [],
                    Features,
                    Strategies,
                    new Random(2),
                    new Crew(workers)).RunEpoch;
            double[] seconds = Turns.MedianSeconds(quick ? 3 : 7, Epoch(1), Epoch(2));
            markdown.WriteLine($"| batches of {batch} | {examples.Length / seconds[0]:N0} | {examples.Length / seconds[1]:N0} |");
        }
    }
}
