using Control.Runtime.Modeling;

namespace Control.Simulation.Diagnosis;

/// <summary>Gives the numbered parameters and variables of a model the names that they have in a trace.</summary>
internal sealed class ModelNames
{
    private const string PreviousSuffix = "_previous";

    private readonly Model model;

    public ModelNames(Model model)
    {
        this.model = model;
        Parameters = [.. model.Parameters.SelectMany(signal => Enumerable.Range(0, signal.Length), OfParameter)];
        bool hasSteps = model.Formulation.Variables.Exists(variable => variable.Stage > 0 || variable.Definition is not null);
        Variables = [.. model.Formulation.Variables.Select(variable => hasSteps ? Split(variable.Name) : new Factor(variable.Name))];
    }

    public Factor[] Parameters { get; }

    /// <summary>Each variable's signal, with its step in the plan as the shift.</summary>
    public Factor[] Variables { get; }

    public static string ElementName(Signal signal, int element) => signal.Shape.Count == 0 ? signal.Name : $"{signal.Name}[{element}]";

    /// <summary>The terms as they were written.</summary>
    public Formula Written(IEnumerable<Term> terms) =>
        new(terms.Select(term => new Product(term.Coefficient, [.. Data(term), .. term.Variable < 0 ? [] : new[] { Variables[term.Variable] }])));

    /// <summary>Terms of the first step, in what is known once its input is chosen: a later state is replaced by its dynamics.</summary>
    public Formula Known(IEnumerable<Term> terms) => new(terms.SelectMany(Expand));

    private static Factor Split(string name)
    {
        int at = name.LastIndexOf('@');
        return at >= 0 && int.TryParse(name.AsSpan(at + 1), out int step) ? new Factor(name[..at], step) : new Factor(name);
    }

    private static Factor OfParameter(Signal signal, int element) => signal.Role switch
    {
        SignalRole.Preview => new Factor(signal.Name, element),
        SignalRole.Previous => new Factor(ElementName(signal, element).Replace(signal.Name, WithoutSuffix(signal.Name), StringComparison.Ordinal), -1),
        _ => new Factor(ElementName(signal, element)),
    };

    private static string WithoutSuffix(string name) => name.EndsWith(PreviousSuffix, StringComparison.Ordinal) ? name[..^PreviousSuffix.Length] : name;

    private Factor[] Data(Term term) => term.Parameter < 0 ? [] : [Parameters[term.Parameter]];

    private IEnumerable<Product> Expand(Term term)
    {
        if (term.Variable < 0)
        {
            return [new Product(term.Coefficient, Data(term))];
        }

        if (model.Formulation.Variables[term.Variable].Definition is { } definition)
        {
            return definition.SelectMany(Expand).Select(part => new Product(term.Coefficient * part.Coefficient, [.. Data(term), .. part.Factors]));
        }

        // The only decision of the next step that this one settles is a delayed mode.
        Factor decision = Variables[term.Variable];
        return [new Product(term.Coefficient, [.. Data(term), decision.Shift == 1 ? new Factor($"{decision.Name}_next") : decision])];
    }
}
