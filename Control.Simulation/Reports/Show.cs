using System.Globalization;

namespace Control.Simulation.Reports;

/// <summary>Numbers as people read them.</summary>
internal static class Show
{
    /// <summary>A whole number in full, and any other to four significant digits.</summary>
    public static string Number(double value) =>
        !double.IsFinite(value) ? (double.IsNaN(value) ? "-" : value > 0 ? "inf" : "-inf")
        : (value + 0.0).ToString(Math.Abs(value) < 1e15 && (double.IsInteger(value) || Math.Abs(value) >= 1000) ? "#,0" : "G4", CultureInfo.InvariantCulture).ToLowerInvariant();

    public static string Time(double microseconds) => microseconds switch
    {
        double.NaN => "-",
        < 1e3 => $"{Number(microseconds)} µs",
        < 1e6 => $"{Number(microseconds / 1e3)} ms",
        _ => $"{Number(microseconds / 1e6)} s",
    };

    public static string Time(TimeSpan time) => Time(time.TotalMicroseconds);

    public static string Percent(double share) => $"{Number(double.Parse($"{100 * share:G3}", CultureInfo.InvariantCulture))}%";

    public static string Count(long count, string noun) => $"{Number(count)} {noun}{(count == 1 ? "" : "s")}";

    public static string Words(string key) => key.Replace('_', ' ');
}
