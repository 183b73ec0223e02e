using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Control.Simulation.Reports;

namespace Control.Simulation.Diagnosis;

internal enum PieceKind
{
    Linear,
    Square,
    PositivePart,
    Absolute,
    Maximum,
    Product,
}

/// <summary>Weight × (left, left², max(left, 0), |left|, max(left, right) or left × right).</summary>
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
            PieceKind.Maximum => $"max({Left}, {Right})",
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

    private static string Bracketed(Formula formula) =>
        formula.Products is [{ Coefficient: 1, Factors.Length: 1 }] ? $"{formula}" : $"({formula})";
}

/// <summary>One term of the cost of a step, or the like terms of all the elements of a vector.</summary>
internal sealed record CostPart(string Name, CostPiece[] Pieces)
{
    private static readonly string[] Kinds = ["linear", "square", "positive-part", "absolute", "maximum", "product"];

    public IEnumerable<Formula> Formulas => Pieces.SelectMany(piece => piece.Formulas);

    /// <summary>The weight of its first piece.</summary>
    public double Scale => Pieces[0].Weight.Products[0].Coefficient;

    /// <summary>A hash that is the same for parts that differ only by their <see cref="Scale"/>.</summary>
    public string Shape
    {
        get
        {
            static string Exact(Formula formula) =>
                string.Join('+', formula.Products.Select(product => $"{product.Coefficient:G10} {product.Key}"));
            IEnumerable<string> products =
                Pieces.Select(piece => $"{piece.Kind} {Exact(piece.Weight.Times(1 / Scale))}, {Exact(piece.Left)}, {Exact(piece.Right)}");
            return Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\n', products))))[..16];
        }
    }

    /// <summary>Reads what <see cref="PiecesToJson"/> wrote.</summary>
    public static CostPart Read(string name, JsonNode pieces) => new(name,
    [
        .. pieces.AsArray().Select(piece => new CostPiece(
            Array.IndexOf(Kinds, (string?)piece!["kind"]) is >= 0 and int kind
                ? (PieceKind)kind
                : throw new FormatException("unknown kind of cost"),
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
            [.. Pieces.Select(each => (each.Kind, values.Compile(each.Weight), values.Compile(each.Left), values.Compile(each.Right)))];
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
                    PieceKind.Maximum => Math.Max(left, second()),
                    _ => left * second(),
                };
            }

            return sum;
        };
    }
}
