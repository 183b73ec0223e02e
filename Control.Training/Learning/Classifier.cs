using System.Numerics.Tensors;
using Control.Runtime.Policies;

namespace Control.Training.Learning;

/// <summary>What the network learns from: features, and the labels to predict.</summary>
internal readonly record struct Example(float[] Features, Label[] Labels);

/// <summary>How a network does on examples. A rank is that of the highest-scored strategy that covers the example.</summary>
internal readonly record struct Marks(double Loss, double ReciprocalRank, double TopOne, double TopTen);

/// <summary>
/// A ReLU network under a softmax cross-entropy loss. Threads share a batch by samples on the way forward and back, and by weights in
/// the update; no sum is ever split, so the weights do not depend on the number of threads.
/// </summary>
internal sealed class Classifier
{
    /// <summary>A score this far below the best counts as this far, which keeps the errors out of the subnormal range.</summary>
    private const float LowestScore = -25;

    private const int LeastRowsPerThread = 24;

    private readonly (DenseLayer Layer, int Panel)[] panels;
    private readonly Crew crew;
    private long steps;

    /// <param name="sizes">The number of features, of units in each hidden layer, and of strategies.</param>
    /// <param name="batch">The most examples in a batch.</param>
    /// <param name="random">Draws the first weights.</param>
    /// <param name="crew">The threads.</param>
    public Classifier(int[] sizes, int batch, Random random, Crew crew)
    {
        this.crew = crew;
        Layers =
        [
            .. Enumerable.Range(0, sizes.Length - 1)
                .Select(i => new DenseLayer(sizes[i], sizes[i + 1], batch, i == 0, i == sizes.Length - 2 ? 0.3 : Math.Sqrt(2), random)),
        ];
        panels = [.. Layers.SelectMany(layer => Enumerable.Range(0, layer.Panels).Select(panel => (layer, panel)))];
    }

    public DenseLayer[] Layers { get; }

    /// <summary>If not null, each of these groups of scores has a softmax and a label of its own.</summary>
    public int[]? Groups { get; init; }

    private Matrix Scores => Layers[^1].Error;

    public void Learn(ArraySegment<Example> batch, double rate, double weightDecay)
    {
        ByRows(batch.Count, (first, rows) =>
        {
            Forward(batch, first, rows);
            for (int row = first; row < first + rows; row++)
            {
                Span<float> error = Scores.Row(row);
                if (Groups is null)
                {
                    TensorPrimitives.Multiply(error, 1 / (Exponentiate(error) * batch.Count), error);
                }
                else
                {
                    GroupedSoftmax.Apply(error, Groups, LowestScore, 1f / batch.Count);
                }

                foreach (Label label in batch[row].Labels)
                {
                    error[label.Strategy] -= label.Weight / batch.Count;
                }
            }

            for (int depth = Layers.Length - 1; depth > 0; depth--)
            {
                Layers[depth].Backward(first, rows, Layers[depth - 1].Error);
            }
        });
        var step = AdamStep.Of(++steps, rate, weightDecay);
        crew.Run(panels.Length, index => panels[index].Layer.Update(panels[index].Panel, batch.Count, step));
    }

    public Marks Mark(Example[] examples)
    {
        var each = new (double Loss, int Rank)[examples.Length];
        for (int start = 0; start < examples.Length; start += Scores.Rows)
        {
            var batch = new ArraySegment<Example>(examples, start, Math.Min(Scores.Rows, examples.Length - start));
            ByRows(batch.Count, (first, rows) =>
            {
                Forward(batch, first, rows);
                for (int row = first; row < first + rows; row++)
                {
                    Label[] labels = batch[row].Labels;
                    each[batch.Offset + row] = Groups is null ? Mark(Scores.Row(row), labels) : Mark(Scores.Row(row), labels, Groups);
                }
            });
        }

        return new Marks(
            each.Average(one => one.Loss),
            each.Average(one => 1.0 / one.Rank),
            each.Average(one => one.Rank == 1 ? 1 : 0),
            each.Average(one => one.Rank <= 10 ? 1 : 0));
    }

    public Layer[] Snapshot() => [.. Layers.Select(layer => layer.Snapshot())];

    private static (double Loss, int Rank) Mark(Span<float> scores, Label[] labels)
    {
        float best = float.NegativeInfinity;
        foreach (Label label in labels)
        {
            best = label.Covers ? Math.Max(best, scores[label.Strategy]) : best;
        }

        int rank = 1;
        foreach (float score in scores)
        {
            rank += score > best ? 1 : 0;
        }

        double loss = 0, total = Exponentiate(scores);
        foreach (Label label in labels)
        {
            loss -= label.Weight * Math.Log(scores[label.Strategy] / total);
        }

        return (loss, float.IsFinite(best) ? rank : int.MaxValue);
    }

    /// <summary>With groups, the rank is one more than the number of labels that are not given even odds.</summary>
    private static (double Loss, int Rank) Mark(Span<float> scores, Label[] labels, int[] groups)
    {
        GroupedSoftmax.Apply(scores, groups, LowestScore, 1);
        double loss = 0;
        int rank = 1;
        foreach (Label label in labels)
        {
            loss -= MathF.Log(scores[label.Strategy]);
            rank += scores[label.Strategy] >= 0.5f ? 0 : 1;
        }

        return (loss, rank);
    }

    /// <summary>Replaces the scores by the numerators of their softmax, and returns the denominator.</summary>
    private static float Exponentiate(Span<float> scores)
    {
        TensorPrimitives.Subtract(scores, TensorPrimitives.Max<float>(scores), scores);
        TensorPrimitives.Max(scores, LowestScore, scores);
        TensorPrimitives.Exp(scores, scores);
        return TensorPrimitives.Sum<float>(scores);
    }

    private void ByRows(int count, Action<int, int> body)
    {
        int rows = Math.Max(LeastRowsPerThread, (count + crew.Workers - 1) / crew.Workers);
        crew.Run((count + rows - 1) / rows, part => body(part * rows, Math.Min(rows, count - part * rows)));
    }

    private void Forward(ArraySegment<Example> batch, int first, int rows)
    {
        for (int row = first; row < first + rows; row++)
        {
            batch[row].Features.CopyTo(Layers[0].Input.Row(row));
        }

        for (int depth = 1; depth < Layers.Length; depth++)
        {
            Matrix hidden = Layers[depth].Input;
            Layers[depth - 1].Forward(first, rows, hidden);
            for (int row = first; row < first + rows; row++)
            {
                TensorPrimitives.Max(hidden.Row(row), 0f, hidden.Row(row));
            }
        }

        Layers[^1].Forward(first, rows, Scores);
    }
}
