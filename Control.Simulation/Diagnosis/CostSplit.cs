using System.Text.RegularExpressions;
using Control.Runtime.Modeling;

namespace Control.Simulation.Diagnosis;

/// <summary>
/// Splits the cost of a model's first step into terms that its author would know. A model has multiplied out its outputs, and writes
/// abs and max by positive parts; both are undone here.
/// </summary>
internal static partial class CostSplit
{
    private static readonly string[] Plurals = ["linear terms", "squares", "positive parts", "absolute values", "maxima", "products"];

    /// <param name="model">Has the cost.</param>
    /// <param name="names">The model's.</param>
    /// <param name="outputs">Those that a trace records.</param>
    public static CostPart[] Of(Model model, ModelNames names, IEnumerable<Output> outputs)
    {
        (string Name, Formula Value)[] sums =
            [.. outputs.Select(output => (output.Name, Value: Formula.Of(output)))
                .OrderByDescending(output => output.Value.Products.Length)];
        Formula Folded(IEnumerable<Term> terms) =>
            sums.Aggregate(names.Known(terms), (formula, sum) => formula.Folding(sum.Name, sum.Value));

        CostTerm[] terms = [.. model.Formulation.Costs.Where(term => term.Stage == 0)];
        Formula linear = Folded(terms.Where(term => term.Kind == CostKind.Linear).SelectMany(term => term.Left));
        List<CostPiece> curved = [];
        foreach (CostTerm term in terms.Where(term => term.Kind != CostKind.Linear))
        {
            var piece = new CostPiece(
                KindOf(term), names.Known([new Term(term.Weight, term.Parameter, -1)]), Folded(term.Left), Folded(term.Right));
            if (curved is [.., var last] && AreOpposite(last, piece))
            {
                curved[^1] = last with { Kind = PieceKind.Absolute };
            }
            else if (piece.Weight.Products.Length > 0)
            {
                curved.Add(piece);
            }
        }

        for (int i = 0; i < curved.Count; i++)
        {
            curved[i] = AsMaximum(curved[i], ref linear);
        }

        IEnumerable<CostPiece> pieces = linear.Products
            .Select(term => new CostPiece(PieceKind.Linear, Formula.Of(term.Coefficient), Formula.Of(1, term.Factors), new Formula([])))
            .Concat(curved);
        HashSet<string> taken = [];
        string Unique(string name) => taken.Add(name) ? name : Unique($"{name}'");
        return [.. pieces.GroupBy(Family, (_, alike) => alike.ToArray())
            .Select(alike => new CostPart(Unique(alike is [var only] ? NameOf(only, names) : Summed(alike[0])), alike))];
    }

    private static PieceKind KindOf(CostTerm term) => term.Kind switch
    {
        CostKind.Square => PieceKind.Square,
        CostKind.PositivePart => PieceKind.PositivePart,
        _ => PieceKind.Product,
    };

    private static bool AreOpposite(CostPiece first, CostPiece second) => first.Kind == PieceKind.PositivePart && second.Kind == first.Kind
        && first.Weight.RatioTo(second.Weight) == 1 && first.Left.RatioTo(second.Left) == -1;

    /// <summary>b + max(a − b, 0) is max(a, b). Where the linear terms have that b, it is taken from them.</summary>
    private static CostPiece AsMaximum(CostPiece piece, ref Formula linear)
    {
        if (piece is not { Kind: PieceKind.PositivePart, Weight.Products: [var weight] })
        {
            return piece;
        }

        Formula second = new Formula(piece.Left.Products.Where(product => product.Coefficient < 0)).Times(-1);
        Formula first = piece.Left.Plus(second);
        if (first.Products.Length == 0 || second.Products.Length == 0 || linear.Without(second.Times(weight)) is not { } rest)
        {
            return piece;
        }

        linear = rest;
        return new CostPiece(PieceKind.Maximum, piece.Weight, first, second);
    }

    private static string NameOf(CostPiece piece, ModelNames names)
    {
        string? mode = piece.Left.Factors.Select(factor => factor.Name).FirstOrDefault();
        bool isMode = mode is not null && names.Unknowns.GetValueOrDefault(mode)?.Symbol.Declaration.Switching is not null;
        double? direction = isMode
            ? piece.Left.RatioTo(Formula.Of(1, new Factor(mode!)).Plus(Formula.Of(-1, new Factor(mode!, -1))))
            : null;
        return (piece.Kind, direction) switch
        {
            (PieceKind.PositivePart, 1) => $"{piece.Weight} for each start of {mode}",
            (PieceKind.PositivePart, -1) => $"{piece.Weight} for each stop of {mode}",
            (PieceKind.Absolute, 1 or -1) => $"{piece.Weight} for each switch of {mode}",
            _ => $"{piece}",
        };
    }

    private static string Family(CostPiece piece) =>
        piece.Formulas.SelectMany(formula => formula.Factors).Any(factor => Element().IsMatch(factor.Name)) ? Summed(piece) : $"{piece}";

    private static string Summed(CostPiece piece)
    {
        IEnumerable<string> signals =
            piece.Formulas.SelectMany(formula => formula.Factors).Select(factor => Element().Replace($"{factor}", ""));
        return $"{Plurals[(int)piece.Kind]} in {string.Join(", ", signals.Distinct())}";
    }

    [GeneratedRegex(@"\[\d+\]")]
    private static partial Regex Element();
}
