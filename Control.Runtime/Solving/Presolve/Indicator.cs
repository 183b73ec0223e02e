using Control.Runtime.Modeling;
using Control.Runtime.Problems;

namespace Control.Runtime.Solving.Presolve;

/// <summary>The linear function of a two-valued variable that is 1 where it has <c>Value</c>, and 0 where it has <c>Other</c>.</summary>
internal readonly record struct Indicator(int Variable, double Value, double Other)
{
    public Indicator Opposite => new(Variable, Other, Value);

    /// <summary>The indicator of a variable's higher value, or null unless it has exactly two.</summary>
    public static Indicator? Of(Formulation formulation, int variable) => variable < 0 ? null : formulation.Variables[variable] switch
    {
        { Values: [double low, double high] } => new Indicator(variable, high, low),
        { IsInteger: true, Values: null } whole when whole.Max - whole.Min == 1 => new Indicator(variable, whole.Max, whole.Min),
        _ => null,
    };

    /// <summary>The indicator of one alternative of a two-valued variable.</summary>
    public static Indicator Of(Alternatives choice, int alternative) =>
        new(choice.Variable, choice.Values[alternative], choice.Values[1 - alternative]);

    /// <summary>A sum with one term for each pair of parameter and variable.</summary>
    public static Term[] Merged(IEnumerable<Term> terms) => [.. terms
        .GroupBy(term => (term.Parameter, term.Variable), term => term.Coefficient)
        .Select(group => new Term(group.Sum(), group.Key.Parameter, group.Key.Variable))
        .Where(term => term.Coefficient != 0)];

    /// <summary>The indicator times a coefficient and a parameter.</summary>
    public Term[] Times(double coefficient, int parameter = -1) =>
        [new(coefficient / (Value - Other), parameter, Variable), new(-coefficient * Other / (Value - Other), parameter, -1)];
}
