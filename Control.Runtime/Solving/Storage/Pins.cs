using Control.Runtime.Modeling;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>
/// The values to which a chain's other storages and their inputs are held, by the formulation's variables. NaN holds nothing.
/// </summary>
internal sealed class Pins(Model model, Chain[] chains, BestPlan best, WorkMeter meter)
{
    private readonly List<Unknown> unknowns = model.Formulation.Variables;

    /// <summary>The states that are in the dynamics of another.</summary>
    private readonly int[][] feeding = [.. chains.Select(chain => chain.Source.Storage).Where(storage => Feeds(storage, chains))];

    /// <summary>The inputs that drive a state, and those states, unless they feed another.</summary>
    private readonly int[] driven = [.. chains.Select(chain => chain.Source).Where(source => source.Drivers.Length > 0)
        .SelectMany(source => source.Drivers.Concat(Feeds(source.Storage, chains) ? [] : source.Storage))];

    public double[] Values { get; } = new double[model.Formulation.Variables.Count];

    /// <summary>
    /// Holds everything on the best plan's course. Without one, the inputs are zero and the first storage keeps its level.
    /// </summary>
    public void ToBest(ReadOnlySpan<double> parameters)
    {
        Array.Clear(Values);
        for (int i = 0; best.Exists && i < model.PlanLength; i++)
        {
            Values[model.Formulation.PlanVariables[i]] = best.Plan[i];
        }

        Simulate(parameters, best.Exists ? [] : chains[0].Source.Storage, null);
    }

    /// <summary>
    /// Holds the inputs that can be zero at zero, from a stage on, and the states that feed another at their present levels.
    /// </summary>
    public void ToIdle(ReadOnlySpan<double> parameters, int stage)
    {
        Array.Fill(Values, double.NaN);
        foreach (int[] storage in feeding)
        {
            double level = PlanWriter.Evaluate(unknowns[storage[0]].Definition!, parameters, Values);
            foreach (int variable in storage)
            {
                Values[variable] = level;
            }
        }

        foreach (int variable in driven)
        {
            if (unknowns[variable] is { Definition: null, Min: <= 0, Max: >= 0 } input && input.Stage >= stage)
            {
                Values[variable] = 0;
            }
        }
    }

    /// <summary>Holds a programme's storage and its inputs on its last path.</summary>
    public void ToPath(Programme programme)
    {
        Copy(programme.Chain.Source.Drivers, programme.Writer.Variables);
        Copy(programme.Chain.Source.Storage, programme.Writer.Variables);
    }

    public void Copy(ReadOnlySpan<int> variables, double[] from)
    {
        foreach (int variable in variables)
        {
            Values[variable] = from[variable];
        }
    }

    /// <summary>Lets go of the inputs, and of the states that they drive, unless those feed another.</summary>
    public void KeepFeeding()
    {
        foreach (int variable in driven)
        {
            Values[variable] = double.NaN;
        }
    }

    /// <summary>
    /// Holds the states where the inputs take them, except that one storage follows a path or, without one, keeps its level.
    /// </summary>
    public void Simulate(ReadOnlySpan<double> parameters, int[] storage, double[]? path)
    {
        double[] values = Values;
        for (int variable = 0, step = 1; variable < values.Length; variable++)
        {
            if (step < storage.Length && variable == storage[step])
            {
                values[variable] = path is null ? values[storage[0]] : path[variable];
                step++;
            }
            else if (unknowns[variable].Definition is { } definition)
            {
                values[variable] = PlanWriter.Evaluate(definition, parameters, values);
            }
        }

        meter.SpendSmall(8 * values.Length);
    }

    private static bool Feeds(int[] storage, Chain[] chains) => chains.Select(chain => chain.Source)
        .Where(other => other.Storage != storage && other.Partners.Length == 0)
        .Any(other => other.Dynamics[^1].Any(atom => atom.Variable == storage[^2]));
}
