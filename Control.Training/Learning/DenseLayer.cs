using System.Numerics;
using System.Runtime.CompilerServices;
using Control.Runtime.Policies;
using Control.Training.Sampling;

namespace Control.Training.Learning;

/// <summary>One step of Adam: the rate with both bias corrections in it, and the factor that weight decay leaves.</summary>
internal readonly record struct AdamStep(float Rate, float Shrink)
{
    public const float MeanDecay = 0.9f;
    public const float SquareDecay = 0.99f;

    public static AdamStep Of(long step, double rate, double weightDecay) =>
        new((float)(rate * Math.Sqrt(1 - Math.Pow(SquareDecay, step)) / (1 - Math.Pow(MeanDecay, step))), (float)(1 - rate * weightDecay));
}

/// <summary>
/// An affine layer in training, with one batch of its inputs and errors. The bias is the weight of a last input that is always 1.
/// </summary>
internal sealed unsafe class DenseLayer
{
    private readonly Matrix weights;
    private readonly Matrix? transposed;
    private readonly Matrix gradient;
    private readonly Matrix mean;
    private readonly Matrix meanSquare;

    public DenseLayer(int inputs, int outputs, int batch, bool isFirst, double spread, Random random)
    {
        Input = new Matrix(batch, inputs);
        Error = new Matrix(batch, outputs);
        weights = new(inputs + 1, outputs);
        gradient = new(inputs + 1, outputs);
        mean = new(inputs + 1, outputs);
        meanSquare = new(inputs + 1, outputs);
        transposed = isFirst ? null : new Matrix(outputs, inputs);
        for (int i = 0; i < inputs; i++)
        {
            foreach (ref float weight in weights.Row(i))
            {
                weight = (float)(spread * random.NextNormal() / Math.Sqrt(inputs));
            }
        }

        for (int panel = 0; panel < Panels; panel++)
        {
            Transpose(panel * Gemm.Panel);
        }
    }

    /// <summary>One row for each sample of the batch.</summary>
    public Matrix Input { get; }

    /// <summary>The derivative of the loss by each output, one row for each sample.</summary>
    public Matrix Error { get; }

    public int Panels => weights.Width / Gemm.Panel;

    public void Forward(int first, int rows, Matrix output)
    {
        for (int row = first; row < first + rows; row++)
        {
            Input[row][Input.Columns] = 1;
        }

        Gemm.Multiply(
            new LeftFactor(Input[first], Input.Stride, 1), weights[0], weights.Stride, output[first], output.Stride, rows, weights.Rows,
            weights.Width);
    }

    /// <summary>Carries the error back through this layer and the ReLU before it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Backward(int first, int rows, Matrix earlier)
    {
        Gemm.Multiply(
            new LeftFactor(Error[first], Error.Stride, 1),
            transposed![0],
            transposed.Stride,
            earlier[first],
            earlier.Stride,
            rows,
            transposed.Rows,
            transposed.Width);
        for (int row = first; row < first + rows; row++)
        {
            float* error = earlier[row], input = Input[row];
            for (int unit = 0; unit < earlier.Width; unit += Vector<float>.Count)
            {
                Vector.ConditionalSelect(
                    Vector.GreaterThan(Vector.Load(input + unit), Vector<float>.Zero), Vector.Load(error + unit), Vector<float>.Zero)
                        .Store(error + unit);
            }
        }
    }

    /// <summary>Moves one panel of the weights against its gradient over the first <paramref name="rows"/> samples.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Update(int panel, int rows, AdamStep step)
    {
        // Keeps the moments of a dead unit out of the subnormal range, where arithmetic is many times slower.
        var tiny = new Vector<float>(1e-24f);
        var epsilon = new Vector<float>(1e-8f);
        int column = panel * Gemm.Panel;
        Gemm.Multiply(
            new LeftFactor(Input[0], 1, Input.Stride),
            Error[0] + column,
            Error.Stride,
            gradient[0] + column,
            gradient.Stride,
            weights.Rows,
            rows,
            Gemm.Panel);
        for (int i = 0; i < weights.Rows; i++)
        {
            float* w = weights[i] + column, g = gradient[i] + column, m = mean[i] + column, v = meanSquare[i] + column;
            for (int j = 0; j < Gemm.Panel; j += Vector<float>.Count)
            {
                Vector<float> slope = Vector.Load(g + j);
                Vector<float> average = AdamStep.MeanDecay * Vector.Load(m + j) + (1 - AdamStep.MeanDecay) * slope;
                Vector<float> square = AdamStep.SquareDecay * Vector.Load(v + j) + (1 - AdamStep.SquareDecay) * slope * slope + tiny;
                (average + tiny).Store(m + j);
                square.Store(v + j);
                (step.Shrink * Vector.Load(w + j) - step.Rate * average / (Vector.SquareRoot(square) + epsilon)).Store(w + j);
            }
        }

        Transpose(column);
    }

    /// <summary>The derivative of the loss by one weight, at the last update. Input <c>Input.Columns</c> is the bias.</summary>
    public float Gradient(int input, int output) => gradient[input][output];

    public Layer Snapshot()
    {
        float[] values = new float[Input.Columns * weights.Columns];
        for (int i = 0; i < Input.Columns; i++)
        {
            weights.Row(i).CopyTo(values.AsSpan(i * weights.Columns));
        }

        return new Layer(Input.Columns, weights.Columns, values, weights.Row(Input.Columns).ToArray());
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Transpose(int column)
    {
        if (transposed is null)
        {
            return;
        }

        nint stride = weights.Stride;
        for (int j = column; j < Math.Min(column + Gemm.Panel, transposed.Rows); j++)
        {
            float* source = weights[0] + j;
            for (float* target = transposed[j], end = target + transposed.Columns; target < end; target++, source += stride)
            {
                *target = *source;
            }
        }
    }
}
