using Control.Simulation.Diagnosis;

namespace Control.Simulation.Comparing;

/// <summary>Gives formulas their values from the rows of a trace: the true ones, where it has those beside what was measured.</summary>
internal sealed class TraceFactors
{
    private readonly int[] places;
    private readonly double[] previous;

    /// <param name="formulas">In values of this step and the one before.</param>
    /// <param name="setup">Of the trace's run.</param>
    /// <param name="constants">Values to use whatever the trace has.</param>
    public TraceFactors(IEnumerable<Formula> formulas, RunSetup setup, IReadOnlyDictionary<string, double> constants)
    {
        Values = new FactorValues(formulas);
        places = Array.ConvertAll(Values.Factors, factor => constants.ContainsKey(factor.Name) ? -1 : setup.PlaceOfTruth(factor.Name));
        previous = Array.ConvertAll(setup.Signals, look => look.Before);
        foreach ((int index, Factor factor) in Values.Factors.Index())
        {
            Values.Values[index] = constants.GetValueOrDefault(factor.Name, double.NaN);
        }

        Missing = [.. Values.Factors.Where((factor, index) => places[index] < 0 && !constants.ContainsKey(factor.Name))
            .Select(factor => factor.Name)
            .Distinct()];
    }

    public FactorValues Values { get; }

    /// <summary>The signals that the formulas use and the trace lacks. They read as NaN.</summary>
    public string[] Missing { get; }

    public void Load(double[] row)
    {
        for (int i = 0; i < places.Length; i++)
        {
            if (places[i] >= 0)
            {
                Values.Values[i] = Values.Factors[i].Shift < 0 ? previous[places[i]] : row[places[i]];
            }
        }

        row.CopyTo(previous, 0);
    }
}
