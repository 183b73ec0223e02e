using System.Globalization;
using System.Text.Json.Nodes;
using Control.Runtime.Modeling;
using Control.Simulation.Reports;

namespace Control.Simulation.Diagnosis;

/// <summary>The value of a named signal, some steps after the present one.</summary>
internal readonly record struct Factor(string Name, int Shift = 0)
{
    public static Factor Of(Symbol symbol) =>
        new(symbol.Name, symbol.Moment switch { Moment.Next => 1, Moment.Previous => -1, _ => -symbol.Lag });

    public override string ToString() => Shift switch
    {
        0 => Name,
        -1 => $"previous({Name})",
        1 => $"next({Name})",
        _ => $"{Name}@{Shift}",
    };
}

/// <summary>A number times any number of factors.</summary>
internal sealed record Product(double Coefficient, Factor[] Factors)
{
    /// <summary>The same for products that differ only in their coefficient.</summary>
    public string Key => string.Join('*', Factors.Select(factor => factor.ToString()).Order(StringComparer.Ordinal));

    public override string ToString()
    {
        string number = Coefficient.ToString("G4", CultureInfo.InvariantCulture).ToLowerInvariant();
        string factors = string.Join('*', Factors);
        return Factors.Length == 0 ? number : number == "1" ? factors : number == "-1" ? $"-{factors}" : $"{number}*{factors}";
    }
}

/// <summary>
/// A sum of products of signals by name. Unlike a model's expression, it can be stored and evaluated on another run's trace.
/// </summary>
internal sealed class Formula
{
    private const int MostShown = 5;

    /// <summary>Merges like products, and drops those that cancel.</summary>
    public Formula(IEnumerable<Product> products) => Products =
    [
        .. products.GroupBy(product => product.Key)
            .Select(
                alike => (Sum: alike.Sum(product => product.Coefficient), Size: alike.Max(product => Math.Abs(product.Coefficient)), alike))
            .Where(merged => Math.Abs(merged.Sum) > 1e-12 * merged.Size)
            .Select(merged => merged.alike.First() with { Coefficient = merged.Sum }),
    ];

    public Product[] Products { get; }

    public IEnumerable<Factor> Factors => Products.SelectMany(product => product.Factors);

    public static Formula Of(double coefficient, params Factor[] factors) => new([new Product(coefficient, factors)]);

    /// <summary>The linear part of an expression.</summary>
    public static Formula Of(Expr linear) => new(linear.Linear.Select(term => new Product(
        term.Coefficient,
        [.. (term.Data?.Factors ?? []).Append(term.Unknown).OfType<Symbol>().Select(Factor.Of)])));

    /// <summary>Reads what <see cref="ToJson"/> wrote.</summary>
    public static Formula Read(JsonNode json) => new(json.AsArray().Select(product => new Product(
        (double)product!["times"]!,
        [.. product["of"]!.AsArray().Select((name, i) => new Factor((string)name!, (int?)product["shifts"]?[i] ?? 0))])));

    public Formula Times(double number) => new(Products.Select(product => product with { Coefficient = number * product.Coefficient }));

    public Formula Plus(Formula other) => new(Products.Concat(other.Products));

    public Formula Times(Product factor) =>
        new(Products.Select(product => new Product(factor.Coefficient * product.Coefficient, [.. factor.Factors, .. product.Factors])));

    /// <summary>The other products, if it has all those of a part just as they are.</summary>
    public Formula? Without(Formula part)
    {
        Formula rest = Plus(part.Times(-1));
        return rest.Products.Length == Products.Length - part.Products.Length ? rest : null;
    }

    /// <summary>The same formula, with a name in place of each multiple of a sum.</summary>
    public Formula Folding(string name, Formula sum)
    {
        if (sum.Products.Length < 2 || sum.Products.Length > Products.Length)
        {
            return this;
        }

        Product lead = sum.Products.MaxBy(product => product.Factors.Length)!;
        Formula folded = this;
        foreach (Product product in Products)
        {
            List<Factor> others = [.. product.Factors];
            bool hasLead = Array.TrueForAll(lead.Factors, others.Remove);
            var multiple = new Product(product.Coefficient / lead.Coefficient, [.. others]);
            folded = (hasLead ? folded.Without(sum.Times(multiple)) : null)?.Plus(Of(1, new Factor(name)).Times(multiple)) ?? folded;
        }

        return folded;
    }

    /// <summary>The number by which another formula must be multiplied to give this one, if there is one.</summary>
    public double? RatioTo(Formula other)
    {
        if (Products.Length == 0 || Products.Length != other.Products.Length)
        {
            return null;
        }

        string key = Products[0].Key;
        double? ratio = Products[0].Coefficient / Array.Find(other.Products, product => product.Key == key)?.Coefficient;
        return ratio is { } known && Plus(other.Times(-known)).Products.Length == 0 ? ratio : null;
    }

    public JsonArray ToJson() => Json.Array(Products.Select(product =>
    {
        JsonArray names = Json.Array(product.Factors.Select(factor => (JsonNode?)factor.Name));
        var json = new JsonObject { ["times"] = product.Coefficient, ["of"] = names };
        if (product.Factors.Any(factor => factor.Shift != 0))
        {
            json["shifts"] = Json.Array(product.Factors.Select(factor => (JsonNode?)factor.Shift));
        }

        return json;
    }));

    public override string ToString()
    {
        IEnumerable<Product> shown = Products.OrderBy(product => product.Coefficient < 0).Take(MostShown);
        string text = string.Join(" + ", shown).Replace("+ -", "- ", StringComparison.Ordinal);
        return Products.Length == 0 ? "0" : Products.Length > MostShown ? $"{text} + ..." : text;
    }
}
