using System.Numerics.Tensors;
using Control.Runtime.Problems;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Sparse;

/// <summary>
/// Keeps the replay of a plan on the kernel's trajectory. An unstable plant magnifies the rounding of the first inputs at every step, so
/// the later ones take it back: each gets the feedback of a Riccati recursion on the deviation so far, a change in its last digits.
/// </summary>
internal sealed unsafe class Steering
{
    /// <summary>The deviation, as a share of a state's size, that is left alone.</summary>
    private const double Harmless = 1e-9;

    /// <summary>The weight of a correction against that of a deviation, for a free input and for one on a kink.</summary>
    private const double FreeWeight = 1;
    private const double KinkWeight = 1e3;

    private const int MostStates = 200;

    private readonly Instance instance;
    private readonly Structure structure;
    private readonly SparseKernel kernel;
    private readonly WorkMeter meter;
    private readonly double[] sizes;

    /// <summary>For each stage, its definitions and its continuous columns.</summary>
    private readonly (int[] Definitions, int[] Inputs)[] stages;

    /// <summary>Each state's place among those of its stage.</summary>
    private readonly int[] place;
    private readonly int width;
    private readonly double[] gains;
    private readonly double[] riccati;
    private readonly double[] product;
    private readonly double[] effect;
    private readonly double[] deviation;

    private Steering(Instance instance, SparseKernel kernel, WorkMeter meter, int width)
    {
        this.instance = instance;
        this.kernel = kernel;
        this.meter = meter;
        this.width = width;
        structure = instance.Structure;
        sizes = structure.Sizes.OfVariable;
        ILookup<int, int> inputs = structure.Columns.Where(variable => !structure.Variables[variable].IsDiscrete).ToLookup(StageOf);
        stages = [.. Enumerable.Range(0, structure.Defined.Length).GroupBy(index => StageOf(structure.Defined[index]))
            .Select(stage => (stage.ToArray(), inputs[stage.Key].ToArray()))];
        place = new int[structure.Variables.Length];
        foreach ((int at, int definition) in stages.SelectMany(stage => stage.Definitions.Index()))
        {
            place[structure.Defined[definition]] = at;
        }

        gains = new double[structure.Columns.Length * width];
        riccati = new double[width * width];
        product = new double[width * width];
        effect = new double[width];
        deviation = new double[width];
    }

    /// <summary>Null for a problem with too few steps to magnify anything.</summary>
    public static Steering? For(Instance instance, SparseKernel kernel, WorkMeter meter)
    {
        Structure structure = instance.Structure;
        int[] counts = [.. structure.Defined.CountBy(variable => structure.Variables[variable].Stage).Select(stage => stage.Value)];
        return counts.Length > 2 && counts.Max() <= MostStates ? new Steering(instance, kernel, meter, counts.Max()) : null;
    }

    /// <summary>Corrects the continuous inputs of a point, if its replay drifts.</summary>
    public void Apply(double* point)
    {
        meter.SpendSmall(2 * instance.Definitions.Terms);
        instance.Dynamics.Simulate(point);
        bool drifts = false;
        foreach (int state in structure.Defined)
        {
            drifts |= !(Math.Abs(point[state] - kernel.Point[state]) <= Harmless * sizes[state]);
        }

        if (!drifts)
        {
            return;
        }

        meter.SpendSmall((long)width * (4 * instance.Definitions.Terms + 3 * width * structure.Columns.Length));
        FindGains();
        foreach ((int[] definitions, int[] inputs) in stages)
        {
            Step(definitions, point);
            for (int i = inputs.Length - 1; i >= 0; i--)
            {
                Correct(inputs[i], definitions, point);
            }

            Step(definitions, point);
        }
    }

    private int StageOf(int variable) => structure.Variables[variable].Stage;

    private Span<double> Gain(int input) => gains.AsSpan(structure.ColumnOf[input] * width, width);

    private void Step(int[] definitions, double* point)
    {
        Array.Clear(deviation);
        foreach (int definition in definitions)
        {
            int state = structure.Defined[definition];
            point[state] = instance.Definitions.Evaluate(definition, point);
            deviation[place[state]] = (point[state] - kernel.Point[state]) / sizes[state];
        }
    }

    private void Correct(int input, int[] definitions, double* point)
    {
        int row = structure.RowOf[input];
        double change = -TensorPrimitives.Dot<double>(Gain(input), deviation) * sizes[input];
        if (change != 0 && double.IsFinite(change))
        {
            double before = point[input];
            point[input] = Math.Min(Math.Max(before + change, kernel.Lower[row]), kernel.Upper[row]);
            FindEffect(input, definitions);
            TensorPrimitives.MultiplyAdd<double>(effect, (point[input] - before) / sizes[input], deviation, deviation);
        }
    }

    /// <summary>How a variable moves the states of a stage, each in its size.</summary>
    private void FindEffect(int variable, int[] definitions)
    {
        LinearForms forms = instance.Definitions;
        Array.Clear(effect);
        foreach (int definition in definitions)
        {
            int state = structure.Defined[definition];
            for (int term = forms.Start(definition); term < forms.Start(definition + 1); term++)
            {
                effect[place[state]] += forms.Variable(term) == variable ? forms.Coefficient(term) * sizes[variable] / sizes[state] : 0;
            }
        }
    }

    /// <summary>The Riccati recursion with unit weights, one input at a time, so that it inverts no matrix.</summary>
    private void FindGains()
    {
        Array.Clear(riccati);
        for (int stage = stages.Length - 1; stage >= 0; stage--)
        {
            (int[] definitions, int[] inputs) = stages[stage];
            for (int i = 0; i < width; i++)
            {
                riccati[i * width + i] += 1;
            }

            foreach (int input in inputs)
            {
                FindEffect(input, definitions);
                Eliminate(input);
            }

            if (stage > 0)
            {
                StepBack(definitions, stages[stage - 1].Definitions);
            }
        }
    }

    /// <summary>gain = P b / (r + bᵀP b), and P loses what that input can take back. One on a bound can take back nothing.</summary>
    private void Eliminate(int input)
    {
        int row = structure.RowOf[input];
        double value = kernel.Settled(row);
        Span<double> gain = Gain(input);
        gain.Clear();
        if (value <= kernel.Lower[row] || value >= kernel.Upper[row])
        {
            return;
        }

        double weight = kernel.IsHeld(row) ? KinkWeight : FreeWeight;
        for (int i = 0; i < width; i++)
        {
            gain[i] = TensorPrimitives.Dot<double>(riccati.AsSpan(i * width, width), effect);
            weight += gain[i] * effect[i];
        }

        for (int i = 0; i < width * width; i++)
        {
            riccati[i] -= gain[i / width] * gain[i % width] / weight;
        }

        TensorPrimitives.Divide(gain, weight, gain);
    }

    /// <summary>P = AᵀP A, where A takes the states of the stage before to those of this one.</summary>
    private void StepBack(int[] definitions, int[] before)
    {
        for (int side = 0; side < 2; side++)
        {
            (double[] from, double[] to) = side == 0 ? (riccati, product) : (product, riccati);
            Array.Clear(to);
            for (int column = 0; column < before.Length; column++)
            {
                FindEffect(structure.Defined[before[column]], definitions);
                for (int i = 0; i < width; i++)
                {
                    to[column * width + i] = TensorPrimitives.Dot<double>(from.AsSpan(i * width, width), effect);
                }
            }
        }
    }
}
