namespace Control.Tests.Solving.Drawn;

/// <summary>
/// A sketch's signals as affine functions. The columns are variables x ≥ 0 that make up the continuous inputs, then the discrete inputs
/// at each step, then a constant 1.
/// </summary>
internal sealed class Unrolled
{
    private readonly Sketch sketch;
    private readonly Dictionary<(Quantity Signal, int Step), Wide[]> signals = [];
    private readonly Dictionary<Quantity, int> firstColumn = [];

    public Unrolled(Sketch sketch)
    {
        this.sketch = sketch;
        foreach (Quantity input in sketch.Inputs.OrderBy(input => input.IsDiscrete))
        {
            firstColumn[input] = Width;
            Width += sketch.Horizon * (IsFree(input) ? 2 : 1);
            Continuous = input.IsDiscrete ? Continuous : Width;
        }

        Width++;
        foreach (Quantity signal in sketch.Signals.Where(signal => signal.Role != Role.Preview))
        {
            signals[(signal, signal.IsInput ? -1 : 0)] = Affine(signal.Start, 0);
        }

        for (int step = 0; step < sketch.Horizon; step++)
        {
            foreach (Quantity input in sketch.Inputs)
            {
                signals[(input, step)] = Input(input, step);
            }

            foreach (Quantity state in sketch.States)
            {
                signals[(state, step + 1)] = Affine(state.Next, step);
            }
        }
    }

    public int Continuous { get; }

    public int Width { get; }

    public int Column(Quantity input, int step) => firstColumn[input] + step;

    public Wide Preview(Quantity preview, int step) => preview is null ? 1 : Wide.Of(preview.Values[Math.Min(step, sketch.Horizon - 1)]);

    public Wide[] Affine(Form form, int step)
    {
        var sum = new Wide[Width];
        foreach (Part part in form.Parts)
        {
            Wide factor = Wide.Of(part.Coefficient) * Preview(part.Preview, step);
            if (part.Signal is null)
            {
                sum[^1] += factor;
            }
            else
            {
                Wide.AddScaled(sum, factor, signals[(part.Signal, step + part.Shift)]);
            }
        }

        return sum;
    }

    /// <summary>The functions that must be at most zero.</summary>
    public Wide[][] Excesses(IEnumerable<Row> rows, int step) =>
        [.. rows.SelectMany(row => row.IsEquality ? [row.Excess, -1 * row.Excess] : new[] { row.Excess }).Select(excess =>
            Affine(excess, step))];

    private static bool IsFree(Quantity input) => !input.IsDiscrete && input.Min is null && input.Max is null;

    private Wide[] Input(Quantity input, int step)
    {
        Wide[] affine = Affine(input.IsDiscrete ? 0 : input.Min ?? input.Max ?? 0, 0);
        affine[Column(input, step)] = input is { Min: null, Max: not null } ? -1 : 1;
        if (IsFree(input))
        {
            affine[Column(input, step) + sketch.Horizon] = -1;
        }

        return affine;
    }
}
