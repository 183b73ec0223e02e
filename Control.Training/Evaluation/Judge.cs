using Control.Runtime.Modeling;
using Control.Runtime.Verification;

namespace Control.Training.Evaluation;

/// <summary>Measures plans with the verifier, whatever their solver says of them. Use one for each thread.</summary>
internal sealed class Judge
{
    private readonly Verifier verifier;

    /// <summary>The part of each limit and of each state's equation that has no variable.</summary>
    private readonly Term[][] rightHandSides;
    private readonly double largestBound;
    private double[] parameters = [];

    public Judge(Model model)
    {
        verifier = new Verifier(model);
        Formulation written = model.Formulation;
        rightHandSides =
        [
            .. written.Limits
                .Concat(written.Conditionals.SelectMany(conditional => conditional.Limits))
                .Concat(written.Disjunctions.SelectMany(disjunction => disjunction.Alternatives.SelectMany(limits => limits)))
                .Select(limit => limit.Terms)
                .Concat(written.Variables.Select(variable => variable.Definition ?? []))
                .Select(terms => terms.Where(term => term.Variable < 0).ToArray()),
        ];
        largestBound = written.Variables.SelectMany(variable => new[] { variable.Min, variable.Max })
            .Concat(written.SwitchRules.Select(rule => rule.Switching.Window > 0 ? rule.Switching.MaxSwitches : 0.0))
            .Concat(written.CardinalityRules.Select(rule => (double)rule.Max))
            .Where(double.IsFinite).Select(Math.Abs).DefaultIfEmpty(0).Max();
    }

    /// <summary>The paper's ‖b(θ)‖∞ for the loaded parameters, or 1 if that is zero. The model has no big-M to inflate it.</summary>
    public double Scale { get; private set; }

    public void Load(double[] point)
    {
        parameters = point;
        double largest = rightHandSides.Aggregate(
            largestBound,
            (most, terms) =>
                Math.Max(most, Math.Abs(terms.Sum(term => term.Coefficient * (term.Parameter < 0 ? 1 : point[term.Parameter])))));
        Scale = largest > 0 ? largest : 1;
    }

    public Outcome Of(ReadOnlySpan<double> plan) => verifier.Check(parameters, plan) is var verdict && double.IsFinite(verdict.Violation)
        ? new Outcome(verdict.Cost, verdict.Violation / Scale, verdict.IsFeasible ? verdict.Cost : double.NaN)
        : Outcome.None;
}
