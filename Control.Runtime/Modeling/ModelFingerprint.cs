namespace Control.Runtime.Modeling;

/// <summary>Hashes a model. Stored policies depend on every byte written here, so the encoding must never change.</summary>
internal static class ModelFingerprint
{
    public static string Of(Model model)
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);

        // Single precision, so that a coefficient that differs in its last bits between two machines' maths libraries still matches.
        void Numbers(params ReadOnlySpan<double> numbers)
        {
            foreach (double number in numbers)
            {
                writer.Write((float)number + 0f);
            }
        }

        void Each<T>(IReadOnlyCollection<T> items, Action<T> write)
        {
            writer.Write(items.Count);
            foreach (T item in items)
            {
                write(item);
            }
        }

        void Terms(Term[] terms) => Each(terms, term => Numbers(term.Coefficient, term.Parameter, term.Variable));

        void Limits(IReadOnlyCollection<Limit> limits) => Each(limits, limit =>
        {
            Numbers(limit.IsEquality ? 1 : 0, limit.IsSoft ? 1 : 0);
            Terms(limit.Terms);
        });

        Formulation formulation = model.Formulation;
        Each([.. model.Parameters, .. model.Plan], signal =>
        {
            writer.Write(signal.Name);
            writer.Write(signal.Length);
        });
        Each(formulation.Variables, variable =>
        {
            Numbers([variable.Min, variable.Max, variable.IsInteger ? 1 : 0, .. variable.Values ?? []]);
            Terms(variable.Definition ?? []);
        });
        Limits(formulation.Limits);
        Each(formulation.Conditionals, conditional =>
        {
            Numbers(conditional.Variable, conditional.Value);
            Limits(conditional.Limits);
        });
        Each(formulation.Disjunctions, disjunction => Each(disjunction.Alternatives, Limits));
        Each(formulation.Costs, cost =>
        {
            Numbers((int)cost.Kind, cost.Weight, cost.Parameter);
            Terms(cost.Left);
            Terms(cost.Right);
        });
        Each(
            formulation.SwitchRules,
            rule => Numbers(rule.Current, rule.Switching.MaxSwitches, rule.Switching.Window, rule.Switching.MinOn, rule.Switching.MinOff));
        Each(formulation.CardinalityRules, rule => Numbers([rule.Max, .. rule.Variables.Select(variable => (double)variable)]));
        Each(formulation.PlanVariables, writer.Write);
        return Convert.ToHexStringLower(Sha256.Hash(bytes.ToArray()));
    }
}
