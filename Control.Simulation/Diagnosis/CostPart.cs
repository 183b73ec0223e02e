using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Control.Runtime.Modeling;
using Control.Simulation.Reports;

namespace Control.Simulation.Diagnosis;

internal enum PieceKind
{
    Linear,
    Square,
    PositivePart,
    Absolute,
    Product,
}

/// <summary>Weight × (left, left², max(left, 0), |left| or left × right).</summary>
internal sealed record CostPiece(PieceKind Kind, Formula Weight, Formula Left, Formula Right)
{
    public IEnumerable<Formula> Formulas => [Weight, Left, Right];

    public override string ToString()
    {
        string body = Kind switch
        {
            PieceKind.Linear => Left.ToString() == "1" ? "" : $"{Left}",
            PieceKind.Square => $"{Bracketed(Left)}^2",
            PieceKind.PositivePart => $"max({Left}, 0)",
            PieceKind.Absolute => $"abs({Left})",
            _ => $"{Bracketed(Left)}*{Bracketed(Right)}",
        };
        return (Weight.ToString(), body) switch
        {
            (var weight, "") => weight,
            ("1", _) => body,
            ("-1", _) => $"-{body}",
            (var weight, _) => $"{weight}*{body}",
        };
    }

    private static string Bracketed(Formula formula) => formula.Products is [{ Coefficient: 1, Factors.Length: 1 }] ? $"{formula}" : $"({formula})";
}

/// <summary>One term of the cost of a step, or the like terms of all the elements of a vector.</summary>
internal sealed partial record CostPart(string Name, CostPiece[] Pieces)
{
    private static readonly string[] Kinds = ["linear", "square", "positive-part", "absolute", "product"];
    private static readonly string[] Plurals = ["linear terms", "squares", "positive parts", "absolute values", "products"];

    public IEnumerable<Formula> Formulas => Pieces.SelectMany(piece => piece.Formulas);

    /// <summary>The weight of its first piece.</summary>
    public double Scale => Pieces[0].Weight.Products[0].Coefficient;

    /// <summary>A hash that is the same for parts that differ only by their <see cref="Scale"/>.</summary>
    public string Shape
    {
        get
        {
            IEnumerable<string> products = Pieces.SelectMany(piece => new[] { piece.Weight.Times(1 / Scale), piece.Left, piece.Right }
                .Select(formula => $"{piece.Kind} {string.Join('+', formula.Products.Select(product => $"{product.Coefficient:G10} {product.Key}"))}"));
            return Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\n', products))))[..16];
        }
    }

    /// <summary>Splits the cost of a model's first step.</summary>
    public static CostPart[] Of(Model model, ModelNames names)
    {
        List<CostPiece> pieces = [];
        foreach (CostPiece piece in model.Formulation.Costs.Where(term => term.Stage == 0).SelectMany(term => PiecesOf(term, names)))
        {
            if (pieces is [.., var last] && AreOpposite(last, piece))
            {
                pieces[^1] = last with { Kind = PieceKind.Absolute };
            }
            else if (piece.Weight.Products.Length > 0)
            {
                pieces.Add(piece);
            }
        }

        HashSet<string> taken = [];
        string Unique(string name) => taken.Add(name) ? name : Unique($"{name}'");
        return [.. pieces.GroupBy(Family).Select(alike => new CostPart(Unique(alike.Count() == 1 ? $"{alike.First()}" : Summed(alike.First())), [.. alike]))];
    }

    /// <summary>Reads what <see cref="PiecesToJson"/> wrote.</summary>
    public static CostPart Read(string name, JsonNode pieces) => new(name,
    [
        .. pieces.AsArray().Select(piece => new CostPiece(
            Array.IndexOf(Kinds, (string?)piece!["kind"]) is >= 0 and int kind ? (PieceKind)kind : throw new FormatException("unknown kind of cost"),
            Formula.Read(piece["weight"]!),
            Formula.Read(piece["left"]!),
            Formula.Read(piece["right"]!))),
    ]);

    public JsonArray PiecesToJson() => Json.Array(Pieces.Select(piece => new JsonObject
    {
        ["kind"] = Kinds[(int)piece.Kind],
        ["weight"] = piece.Weight.ToJson(),
        ["left"] = piece.Left.ToJson(),
        ["right"] = piece.Right.ToJson(),
    }));

    /// <summary>Gives its present value, without allocating.</summary>
    public Func<double> Compile(FactorValues values)
    {
        (PieceKind Kind, Func<double> Weight, Func<double> Left, Func<double> Right)[] pieces =
            [.. Pieces.Select(piece => (piece.Kind, values.Compile(piece.Weight), values.Compile(piece.Left), values.Compile(piece.Right)))];
        return () =>
        {
            double sum = 0;
            foreach ((PieceKind kind, Func<double> weight, Func<double> first, Func<double> second) in pieces)
            {
                double left = first();
                sum += weight() * kind switch
                {
                    PieceKind.Linear => left,
                    PieceKind.Square => left * left,
                    PieceKind.PositivePart => Math.Max(left, 0),
                    PieceKind.Absolute => Math.Abs(left),
                    _ => left * second(),
                };
            }

            return sum;
        };
    }

    private static IEnumerable<CostPiece> PiecesOf(CostTerm term, ModelNames names)
    {
        Formula weight = names.Known([new Term(term.Weight, term.Parameter, -1)]);
        Formula right = names.Known(term.Right);
        if (term.Kind == CostKind.Linear)
        {
            return names.Known(term.Left).Products.Select(product =>
                new CostPiece(PieceKind.Linear, weight.Times(product.Coefficient), Formula.Of(1, product.Factors), right));
        }

        PieceKind kind = term.Kind switch
        {
            CostKind.Square => PieceKind.Square,
            CostKind.PositivePart => PieceKind.PositivePart,
            _ => PieceKind.Product,
        };
        return [new CostPiece(kind, weight, names.Known(term.Left), right)];
    }

    /// <summary>A model writes an absolute value as two positive parts.</summary>
    private static bool AreOpposite(CostPiece first, CostPiece second) => first.Kind == PieceKind.PositivePart && second.Kind == first.Kind
        && first.Weight.RatioTo(second.Weight) == 1 && first.Left.RatioTo(second.Left) == -1;

    private static string Family(CostPiece piece) =>
        piece.Formulas.SelectMany(formula => formula.Factors).Any(factor => Element().IsMatch(factor.Name)) ? Summed(piece) : $"{piece}";

    private static string Summed(CostPiece piece)
    {
        IEnumerable<string> signals = piece.Formulas.SelectMany(formula => formula.Factors).Select(factor => Element().Replace($"{factor}", ""));
        return $"{Plurals[(int)piece.Kind]} in {string.Join(", ", signals.Distinct())}";
    }

    [GeneratedRegex(@"\[\d+\]")]
    private static partial Regex Element();
}
