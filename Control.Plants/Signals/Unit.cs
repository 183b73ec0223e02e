using System.Text.RegularExpressions;

namespace Control.Plants.Signals;

internal enum Quantity
{
    Time,
    Power,
    Speed,
    Temperature,
    Share,
    Energy,
    EnergyPrice,
}

/// <summary>A unit that the reader can convert: a value in it is (value + offset) · size in SI.</summary>
internal sealed partial record Unit(string Symbol, Quantity Quantity, double Size, double Offset = 0)
{
    public static readonly Unit Second = new("s", Quantity.Time, 1);
    public static readonly Unit Kilowatt = new("kW", Quantity.Power, 1000);
    public static readonly Unit MetrePerSecond = new("m/s", Quantity.Speed, 1);
    public static readonly Unit Percent = new("%", Quantity.Share, 0.01);

    /// <summary>The code of a price's currency; empty for cents, which may be of the euro or of a dollar.</summary>
    public string Currency { get; init; } = "";

    /// <summary>The unit that some text spells, or null. Case matters only between milli and mega.</summary>
    public static Unit? Find(string? text) => text switch
    {
        null => null,
        "MW" => new("MW", Quantity.Power, 1e6),
        "mW" => new("mW", Quantity.Power, 1e-3),
        "MWh" => new("MWh", Quantity.Energy, 3.6e9),
        "mWh" => new("mWh", Quantity.Energy, 3.6),
        "MJ" => new("MJ", Quantity.Energy, 1e6),
        _ when Price().Match(text) is { Success: true } price => OfPrice(text, price.Groups["money"].Value, price.Groups["prefix"].Value),
        _ when Durations.Seconds(text) is { } seconds => new(text.ToLowerInvariant(), Quantity.Time, seconds),
        _ => string.Concat(text.ToLowerInvariant().Replace("per", "/", StringComparison.Ordinal).Split(' ', '_', '.', '*', '·')) switch
        {
            "w" or "watt" or "watts" => new("W", Quantity.Power, 1),
            "kw" or "kilowatt" or "kilowatts" => Kilowatt,
            "gw" => new("GW", Quantity.Power, 1e9),
            "wh" => new("Wh", Quantity.Energy, 3600),
            "kwh" => new("kWh", Quantity.Energy, 3.6e6),
            "gwh" => new("GWh", Quantity.Energy, 3.6e12),
            "kj" => new("kJ", Quantity.Energy, 1e3),
            "m/s" or "m/sec" or "mps" or "ms" or "ms-1" or "ms^-1" or "ms⁻¹" or "meters/second" or "metres/second" => MetrePerSecond,
            "km/h" or "km/hr" or "km/hour" or "kmh" or "kph" or "kmph" or "kmh-1" or "kmh^-1" => new("km/h", Quantity.Speed, 1 / 3.6),
            "mph" or "mi/h" or "miles/hour" => new("mph", Quantity.Speed, 0.44704),
            "c" or "°c" or "ºc" or "℃" or "degc" or "celsius" => new("°C", Quantity.Temperature, 1, 273.15),
            "f" or "°f" or "ºf" or "℉" or "degf" or "fahrenheit" => new("°F", Quantity.Temperature, 5.0 / 9, 459.67),
            "kelvin" => new("kelvin", Quantity.Temperature, 1),
            "%" or "pct" or "/cent" => Percent,
            _ => null,
        },
    };

    /// <summary>Whether two spellings name one unit, known or not.</summary>
    public static bool Same(string? first, string? second) => Find(first) is { } one && Find(second) is { } other
        ? one with { Symbol = "" } == other with { Symbol = "" }
        : string.Equals(first, second, StringComparison.OrdinalIgnoreCase);

    /// <summary>Whether the two measure the same thing. One currency is never turned into another.</summary>
    public bool ConvertsTo(Unit target) =>
        Quantity == target.Quantity
            && (Currency == target.Currency || Currency + target.Currency is "EUR" or "USD" or "AUD" or "CAD" or "NZD");

    public double ConvertTo(Unit target, double value) =>
        Size == target.Size && Offset == target.Offset ? value : (value + Offset) * Size / target.Size - target.Offset;

    /// <summary>A price for energy. Its size is in the currency for a MWh, which keeps the usual factors whole.</summary>
    private static Unit OfPrice(string text, string money, string prefix)
    {
        (string currency, double hundredths) = money.ToUpperInvariant() switch
        {
            "€" or "EURO" => ("EUR", 100),
            "$" => ("USD", 100),
            "£" => ("GBP", 100),
            "C" or "CT" or "CENT" or "CENTS" or "¢" => ("", 1),
            "P" or "PENCE" => ("GBP", 1),
            "RP" => ("CHF", 1),
            string code => (code, 100),
        };
        double inMegawattHour = prefix.ToUpperInvariant() switch { "" => 1e6, "K" => 1e3, _ => 1 };
        return new Unit(text, Quantity.EnergyPrice, hundredths * inMegawattHour / 100) { Currency = currency };
    }

    // A capital P or C is the symbol of a quantity, as in P/kW.
    [GeneratedRegex("""
        ^(?<money> [€$£¢] | (?-i:[cp]) | ct | cents? | pence | rp | euro | eur | usd | gbp | chf | sek | nok | dkk | pln | czk | huf | ron
                 | aud | cad | nzd | jpy | cny | inr | brl | zar )
         [\s_]? (?:/|per)? [\s_]? (?<prefix>[km]?) wh$
        """, RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Price();
}
