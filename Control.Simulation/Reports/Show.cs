using System.Globalization;

namespace Control.Simulation.Reports;

/// <summary>Numbers as people read them.</summary>
internal static class Show
{
    /// <summary>A whole number in full, and any other to four significant digits.</summary>
    public static string Number(double value) =>
        !double.IsFinite(value) ? (double.IsNaN(value) ? "-" : value > 0 ? "inf" : "-inf")
        : (value + 0.0).ToString(
            Math.Abs(value) < 1e15 && (double.IsInteger(value) || Math.Abs(value) >= 1000) ? "#,0" : "G4",
            CultureInfo.InvariantCulture).ToLowerInvariant();

    public static string Time(double microseconds) => microseconds switch
    {
        double.NaN => "-",
        < 1e3 => $"{Number(microseconds)} µs",
        < 1e6 => $"{Number(microseconds / 1e3)} ms",
        _ => $"{Number(microseconds / 1e6)} s",
    };

    public static string Time(TimeSpan time) => Time(time.TotalMicroseconds);

    /// <summary>A length of the plant's time.</summary>
    public static string Span(double seconds) => seconds switch
    {
        > 0 and < 1 => Time(1e6 * seconds),
        < 1200 => $"{Number(seconds)} s",
        < 7200 => $"{Number(seconds / 60)} min",
        < 10 * 86400 => $"{Number(seconds / 3600)} h",
        _ => $"{Number(seconds / 86400)} d",
    };

    /// <summary>With enough digits to tell two tunings apart.</summary>
    public static string Cost(double cost) =>
        double.IsFinite(cost) && Math.Abs(cost) < 1e5
            ? (cost + 0.0).ToString("G6", CultureInfo.InvariantCulture).ToLowerInvariant()
            : Number(cost);

    public static string Percent(double share) => $"{Number(double.Parse($"{100 * share:G3}", CultureInfo.InvariantCulture))}%";

    public static string Count(long count, string noun) => $"{Number(count)} {noun}{(count == 1 ? "" : "s")}";

    public static string Words(string key) => key.Replace('_', ' ');
}
