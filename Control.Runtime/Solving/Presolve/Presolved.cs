using System.Runtime.CompilerServices;
using Control.Runtime.Modeling;
using Control.Runtime.Problems;

namespace Control.Runtime.Solving.Presolve;

/// <summary>The forms in which a model is searched. They have its variables, its choices, its plans and their costs.</summary>
/// <param name="Logical">Without the variables that only name a sum, and with big-M rows read back into logic.</param>
/// <param name="Tight">The same, with the hulls of its choices.</param>
internal sealed record Presolved(Structure Logical, Structure Tight)
{
    private static readonly ConditionalWeakTable<Model, Presolved> Known = [];

    public static Presolved Of(Model model) => Known.GetValue(model, Create);

    private static Presolved Create(Model model)
    {
        Structure written = Structure.Of(model);
        Formulation read = Covers.ReadBack(BigM.ReadBack(model, Substitution.Apply(model)));
        Structure logical = read == model.Formulation ? written : new Structure(model, read);
        (Formulation joined, Reaches? reaches) = Hulls.Add(model, read);
        return new Presolved(logical, joined == read ? logical : new Structure(model, joined, reaches));
    }
}
