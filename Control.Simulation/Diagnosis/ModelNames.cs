using Control.Runtime.Modeling;

namespace Control.Simulation.Diagnosis;

/// <summary>Gives the numbered parameters and variables of a model the names that they have in a trace.</summary>
internal sealed class ModelNames
{
    private readonly Model model;
    private readonly Dictionary<int, Factor> decisions = [];

    public ModelNames(Model model)
    {
        this.model = model;
        Parameters = [.. model.Parameters.SelectMany(signal => Enumerable.Range(0, signal.Length), OfParameter)];
        foreach (((Declaration declared, int step), int first) in model.Index.Variables.Where(entry => entry.Key.Step is 0 or 1)
            .OrderBy(entry => entry.Key.Step))
        {
            foreach ((int element, Variable variable) in declared.Variables().Index())
            {
                Unknowns.TryAdd(variable.Name, variable);

                // The only decision of the next step that this one settles is a delayed mode.
                decisions.TryAdd(first + element, new Factor(step == 0 ? variable.Name : $"{variable.Name}_next"));
            }
        }
    }

    public Factor[] Parameters { get; }

    /// <summary>The elements of the states and decisions.</summary>
    public Dictionary<string, Variable> Unknowns { get; } = [];

    public static string ElementName(Signal signal, int element) => signal.Shape.Count == 0 ? signal.Name : $"{signal.Name}[{element}]";

    /// <summary>Terms of the first step, in what is known once its input is chosen: a later state is replaced by its dynamics.</summary>
    public Formula Known(IEnumerable<Term> terms) => new(terms.SelectMany(Expand));

    private static Factor OfParameter(Signal signal, int element)
    {
        if (signal.Role != SignalRole.Previous)
        {
            return signal.Role == SignalRole.Preview ? new Factor(signal.Name, element) : new Factor(ElementName(signal, element));
        }

        // NAME_previous has an input's last value, and NAME_pending several, oldest first.
        string input = signal.Name[..signal.Name.LastIndexOf('_')];
        bool isPending = signal.Name.EndsWith("_pending", StringComparison.Ordinal);
        int steps = isPending ? signal.Shape[0] : 1;
        int width = signal.Length / steps;
        bool isVector = signal.Shape.Count > (isPending ? 1 : 0);
        return new Factor(isVector ? $"{input}[{element % width}]" : input, element / width - steps);
    }

    private IEnumerable<Product> Expand(Term term)
    {
        Factor[] data = term.Parameter < 0 ? [] : [Parameters[term.Parameter]];
        if (term.Variable < 0)
        {
            return [new Product(term.Coefficient, data)];
        }

        Unknown variable = model.Formulation.Variables[term.Variable];
        return variable.Definition is { } definition
            ? definition.SelectMany(Expand).Select(part => new Product(term.Coefficient * part.Coefficient, [.. data, .. part.Factors]))
            : [new Product(term.Coefficient, [.. data, decisions.GetValueOrDefault(term.Variable, new Factor(variable.Name))])];
    }
}
