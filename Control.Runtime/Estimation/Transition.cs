using Control.Runtime.Loop;
using Control.Runtime.Modeling;

namespace Control.Runtime.Estimation;

/// <summary>
/// The matrix A by which the next state depends on the present one. It is read from the dynamics, unless they go through regions, helper
/// variables or products of data. Then it is found at each step, by differences.
/// </summary>
internal sealed class Transition
{
    /// <summary>The dynamics are piecewise linear, so a difference is exact at any length that stays within a piece.</summary>
    private const double Nudge = 1e-4;

    private readonly StepModel stepModel;
    private readonly int size;
    private readonly int[] continuous;
    private readonly bool isIndirect;

    /// <summary>A coefficient, times a parameter unless that is −1.</summary>
    private readonly (int Row, int Column, double Coefficient, int Parameter)[] entries;
    private readonly double[] nudged, centre, above, below;

    public Transition(Model model, StepModel stepModel)
    {
        this.stepModel = stepModel;
        size = model.MeasurementCount;
        List<Unknown> variables = model.Formulation.Variables;
        continuous = [.. Enumerable.Range(0, size).Where(state => variables[model.NextMeasurements[state]].Definition is not null)];
        (int Row, Term Term)[] terms = [.. continuous
            .SelectMany(row => variables[model.NextMeasurements[row]].Definition!.Select(term => (Row: row, Term: term)))
            .Where(entry => entry.Term.Variable >= 0)];
        HashSet<int> helpers = [.. model.Slots.Skip(model.InputCount).Select(slot => model.Formulation.PlanVariables[slot.PlanOffset])];
        isIndirect =
            terms.Any(entry => helpers.Contains(entry.Term.Variable) || variables[entry.Term.Variable].Definition is [{ Variable: >= 0 }]);

        // A state at step 0 is defined as one measurement.
        entries = isIndirect
            ? [.. continuous.SelectMany(column => Enumerable.Range(0, size).Select(row => (row, column, 0.0, -1)))]
            : [.. from entry in terms
                  let source = variables[entry.Term.Variable].Definition?[0].Parameter
                  where source < size
                  select (entry.Row, source.Value, entry.Term.Coefficient, entry.Term.Parameter)];
        nudged = new double[model.ParameterCount];
        centre = new double[size];
        above = new double[size];
        below = new double[size];
    }

    /// <summary>The entries, if they are the same at every step.</summary>
    public IEnumerable<(int Row, int Column, double Value)>? Constant => isIndirect || entries.Any(entry => entry.Parameter >= 0)
        ? null
        : entries.Select(entry => (entry.Row, entry.Column, entry.Coefficient));

    /// <summary>Of the differences to both sides it takes the smaller, since the other may cross a jump between regions.</summary>
    public void Update(ReadOnlySpan<double> parameters, ReadOnlySpan<double> inputs)
    {
        if (!isIndirect)
        {
            return;
        }

        parameters.CopyTo(nudged);
        stepModel.Check(nudged, inputs, centre);
        for (int i = 0; i < continuous.Length; i++)
        {
            double length = Nudge * (1 + Math.Abs(parameters[continuous[i]]));
            double[] slopes = Slopes(continuous[i], length, inputs, above) <= Slopes(continuous[i], -length, inputs, below) ? above : below;
            for (int row = 0; row < size; row++)
            {
                entries[i * size + row].Coefficient = slopes[row];
            }
        }
    }

    /// <summary>result = (A M)ᵀ. Twice over, that is A P Aᵀ.</summary>
    public void TimesTransposed(ReadOnlySpan<double> parameters, double[] matrix, double[] result)
    {
        Array.Clear(result);
        foreach ((int row, int column, double coefficient, int parameter) in entries)
        {
            double entry = parameter < 0 ? coefficient : coefficient * parameters[parameter];
            for (int other = 0; other < size; other++)
            {
                result[other * size + row] += entry * matrix[column * size + other];
            }
        }
    }

    /// <summary>Writes one column of differences, and returns the sum of their sizes.</summary>
    private double Slopes(int state, double length, ReadOnlySpan<double> inputs, double[] slopes)
    {
        double value = nudged[state];
        nudged[state] += length;
        stepModel.Check(nudged, inputs, slopes);
        nudged[state] = value;
        double sum = 0;
        for (int row = 0; row < size; row++)
        {
            slopes[row] = (slopes[row] - centre[row]) / length;
            sum += Math.Abs(slopes[row]);
        }

        return sum;
    }
}
