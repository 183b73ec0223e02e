using Control.Runtime.Modeling;
using Control.Runtime.Verification;

namespace Control.Runtime.Loop;

/// <summary>
/// Turns any proposed input into one that the plant can take. The bounds and the switch rules always hold. Then come the constraints
/// of the present mode, and then the other constraints on inputs, such as rate limits, as far as they leave room.
/// </summary>
internal sealed class InputGuard
{
    private const int MostSweeps = 200;
    private const int MostNeighbours = 32;
    private const double Converged = 1e-10;

    private readonly InputSlot[] slots;
    private readonly InputRows rows;
    private readonly int[] discrete;
    private readonly InputRow[] active;
    private readonly double[] wanted, trial, lower, upper, slope;
    private int activeCount;

    public InputGuard(Model model)
    {
        slots = model.InputSlots;
        rows = new InputRows(model);
        discrete = [.. Enumerable.Range(0, slots.Length).Where(i => InputDomain.IsDiscrete(slots[i].Signal))];
        active = new InputRow[rows.MostActive];
        (wanted, trial, slope) = (new double[slots.Length], new double[slots.Length], new double[slots.Length]);
        (lower, upper) = (new double[slots.Length], new double[slots.Length]);
    }

    /// <summary>Discrete inputs as they are now, the others at their allowed value nearest zero.</summary>
    public void Default(ParameterVector parameters, Span<double> inputs)
    {
        for (int i = 0; i < slots.Length; i++)
        {
            inputs[i] = Default(parameters, i);
        }
    }

    public void Admit(ParameterVector parameters, Span<double> inputs)
    {
        for (int i = 0; i < slots.Length; i++)
        {
            wanted[i] = double.IsFinite(inputs[i]) ? InputDomain.Nearest(slots[i].Signal, inputs[i]) : Default(parameters, i);
        }

        double least = double.NaN;
        if (Try(parameters, inputs, ref least) || discrete.Length == 0)
        {
            return;
        }

        // The proposed modes leave no room. Try them as they are now, and then one change at a time.
        foreach (int i in discrete)
        {
            wanted[i] = Default(parameters, i);
        }

        bool found = Try(parameters, inputs, ref least);
        for (int neighbour = 0; !found && neighbour < Math.Min(2 * discrete.Length, MostNeighbours); neighbour++)
        {
            int i = discrete[neighbour / 2];
            double present = wanted[i];
            wanted[i] = InputDomain.Neighbour(slots[i].Signal, present, neighbour % 2 == 0 ? -1 : 1);
            found = wanted[i] != present && Try(parameters, inputs, ref least);
            wanted[i] = present;
        }
    }

    private static double Excess(ReadOnlySpan<InputRow> rows, ReadOnlySpan<double> parameters, ReadOnlySpan<double> inputs)
    {
        double worst = 0;
        foreach (InputRow row in rows)
        {
            worst = Math.Max(worst, row.Excess(parameters, inputs));
        }

        return worst;
    }

    private double Default(ParameterVector parameters, int i) => InputDomain.Nearest(
        slots[i].Signal,
        slots[i].IsDelayed ? parameters.Values[slots[i].Current] : InputDomain.IsDiscrete(slots[i].Signal) ? parameters.Applied[i] : 0);

    /// <summary>
    /// Fits the continuous inputs to the wanted discrete ones, keeps the result if it is the best so far, and says whether every row holds.
    /// </summary>
    private bool Try(ParameterVector vector, Span<double> best, ref double least)
    {
        ReadOnlySpan<double> parameters = vector.Values;
        for (int i = 0; i < slots.Length; i++)
        {
            (trial[i], lower[i], upper[i]) = (wanted[i], slots[i].Signal.Min, slots[i].Signal.Max);
            if (slots[i].Rule is { } rule && trial[i] != parameters[rule.Current] && !InputDomain.MaySwitch(rule, parameters))
            {
                trial[i] = parameters[rule.Current];
            }
        }

        activeCount = 0;
        foreach ((InputTerm mode, double value, InputRow[] conditional) in rows.Conditionals)
        {
            Activate(Math.Abs(mode.Value(parameters, trial) - value) <= Verdict.Tolerance ? conditional : [], parameters);
        }

        int ofTheMode = activeCount;
        Activate(rows.Always, parameters);
        foreach (InputRow[][] either in rows.Alternatives)
        {
            Activate(NearestAlternative(either, parameters), parameters);
        }

        foreach ((int[] members, int max) in rows.Cardinalities)
        {
            KeepLargest(members, max);
        }

        double excess = Project(active.AsSpan(0, activeCount), parameters);
        if (excess > Verdict.Tolerance)
        {
            Project(active.AsSpan(0, ofTheMode), parameters);
        }

        if (!(excess >= least))
        {
            least = excess;
            trial.CopyTo(best);
        }

        return excess <= Verdict.Tolerance;
    }

    private InputRow[] NearestAlternative(InputRow[][] either, ReadOnlySpan<double> parameters)
    {
        InputRow[] nearest = either[0];
        foreach (InputRow[] alternative in either)
        {
            nearest = Excess(alternative, parameters, trial) < Excess(nearest, parameters, trial) ? alternative : nearest;
        }

        return nearest;
    }

    /// <summary>A row with one continuous input narrows that input's range, but never beyond what earlier rows left.</summary>
    private void Activate(InputRow[] added, ReadOnlySpan<double> parameters)
    {
        foreach (InputRow row in added)
        {
            active[activeCount++] = row;
            if (row.Free is not [int i])
            {
                continue;
            }

            double edge = -Linearize(row, parameters) / slope[i];
            if (double.IsFinite(edge))
            {
                edge = Math.Clamp(edge, lower[i], upper[i]) + 0.0;
                upper[i] = row.IsEquality || slope[i] > 0 ? edge : upper[i];
                lower[i] = row.IsEquality || slope[i] < 0 ? edge : lower[i];
                trial[i] = Math.Clamp(trial[i], lower[i], upper[i]);
            }
        }
    }

    /// <summary>Writes the slope of each continuous input of a row, and returns the rest of the row.</summary>
    private double Linearize(InputRow row, ReadOnlySpan<double> parameters)
    {
        foreach (int i in row.Free)
        {
            slope[i] = 0;
        }

        double rest = 0;
        foreach (InputTerm term in row.Terms)
        {
            if (term.Input >= 0 && !InputDomain.IsDiscrete(slots[term.Input].Signal))
            {
                slope[term.Input] += term.Factor(parameters);
            }
            else
            {
                rest += term.Value(parameters, trial);
            }
        }

        return rest;
    }

    /// <summary>Pins all but the largest members of a cardinality set to zero.</summary>
    private void KeepLargest(int[] members, int max)
    {
        int nonZero = 0;
        foreach (int i in members)
        {
            if (Math.Abs(trial[i]) > Verdict.Tolerance)
            {
                nonZero++;
            }
            else
            {
                lower[i] = upper[i] = trial[i];
            }
        }

        for (; nonZero > max; nonZero--)
        {
            int smallest = -1;
            foreach (int i in members)
            {
                bool canVanish = lower[i] <= 0 && upper[i] >= 0 && Math.Abs(trial[i]) > Verdict.Tolerance;
                smallest = canVanish && (smallest < 0 || Math.Abs(trial[i]) < Math.Abs(trial[smallest])) ? i : smallest;
            }

            if (smallest >= 0)
            {
                lower[smallest] = upper[smallest] = trial[smallest] = 0;
            }
        }
    }

    /// <summary>
    /// Projects onto each broken row in turn, within the ranges, and returns what excess is left. An input that is close enough is not
    /// moved.
    /// </summary>
    private double Project(ReadOnlySpan<InputRow> onto, ReadOnlySpan<double> parameters)
    {
        double excess = Excess(onto, parameters, trial);
        bool moved = excess > Verdict.Tolerance;
        for (int sweep = 0; moved && excess > Converged && sweep < MostSweeps; sweep++)
        {
            moved = false;
            foreach (InputRow row in onto)
            {
                moved |= row.Free.Length > 1 && row.Excess(parameters, trial) > Converged && Project(row, parameters);
            }

            excess = Excess(onto, parameters, trial);
        }

        return excess;
    }

    private bool Project(InputRow row, ReadOnlySpan<double> parameters)
    {
        double value = row.Value(parameters, trial), norm = 0;
        Linearize(row, parameters);
        foreach (int i in row.Free)
        {
            slope[i] = (value * slope[i] > 0 ? trial[i] > lower[i] : trial[i] < upper[i]) ? slope[i] : 0;
            norm += slope[i] * slope[i];
        }

        foreach (int i in row.Free)
        {
            double next = trial[i] - value / norm * slope[i];
            trial[i] = double.IsFinite(next) ? Math.Clamp(next, lower[i], upper[i]) : trial[i];
        }

        return norm > 0;
    }
}
