using Control.Simulation.Diagnosis;

namespace Control.Simulation.Comparing;

/// <summary>What a run comes to under another's cost.</summary>
/// <param name="Run">The run.</param>
/// <param name="Terms">For each term of that cost; NaN where it cannot be known.</param>
/// <param name="Modes">Over its whole length.</param>
/// <param name="Obstacle">Why a term cannot be known, if one cannot.</param>
internal sealed record PricedRun(StoredRun Run, double[] Terms, ModeUse[] Modes, string? Obstacle)
{
    public double Total => Obstacle is null ? Terms.Sum() : double.NaN;
}

/// <summary>
/// The cost of one run, to price others by. It is evaluated on their own signals and previews. A parameter that the first run held
/// constant is a part of its tuning, and keeps that value.
/// </summary>
internal sealed class Yardstick
{
    private readonly StoredRun first;
    private readonly Formula[] formulas;
    private readonly Dictionary<string, double> tuning;

    /// <param name="first">Gives the cost.</param>
    /// <param name="seconds">How much of each run to price.</param>
    public Yardstick(StoredRun first, double seconds)
    {
        this.first = first;
        Seconds = seconds;
        formulas = [.. first.Setup.Cost.SelectMany(term => term.Part?.Formulas ?? [])];
        tuning = ConstantParameters(first);
    }

    public double Seconds { get; }

    /// <param name="run">Is read whole.</param>
    /// <param name="watch">Is given each row with the price so far, which is NaN past the end of the pricing.</param>
    public PricedRun Price(StoredRun run, Action<TraceRows, double>? watch = null)
    {
        var factors = new TraceFactors(formulas, run.Setup, tuning);
        Func<double>?[] terms = [.. first.Setup.Cost.Select(term => term.Part?.Compile(factors.Values))];
        (int Place, ModeUse Use)[] modes = run.Setup.CountModes();
        double[] totals = new double[terms.Length];
        double period = run.Setup.Period.TotalSeconds;
        using TraceRows rows = run.OpenTrace();
        while (rows.Read())
        {
            factors.Load(rows.Values);

            // A step counts for as many of the first run's steps as it lasts.
            double share = Math.Clamp(Math.Round(Seconds / period - rows.Step, 6), 0, 1);
            for (int i = 0; i < terms.Length && share > 0; i++)
            {
                totals[i] += share * (run.Setup.Period / first.Setup.Period) * (terms[i]?.Invoke() ?? double.NaN);
            }

            foreach ((int place, ModeUse use) in modes)
            {
                use.Add(rows.Values[place]);
            }

            watch?.Invoke(rows, share > 0 && first.HasSetup ? totals.Sum() : double.NaN);
        }

        foreach ((int index, StoredCost term) in first.Setup.Cost.Index().Where(term => term.Item.Part is null))
        {
            totals[index] = Rescaled(term, run);
        }

        return new PricedRun(run, totals, [.. modes.Select(mode => mode.Use)], Obstacle(factors, totals));
    }

    private static Dictionary<string, double> ConstantParameters(StoredRun run)
    {
        List<int> places =
            [.. run.Setup.Signals.Index().Where(signal => signal.Item.Role == SignalLook.Parameter).Select(signal => signal.Index)];
        using TraceRows rows = run.OpenTrace();
        double[] start = rows.Read() ? [.. rows.Values] : rows.Values;
        while (places.Count > 0 && rows.Read())
        {
            places.RemoveAll(place => rows.Values[place] != start[place]);
        }

        return places.ToDictionary(place => run.Setup.Signals[place].Name, place => start[place]);
    }

    /// <summary>A term that no trace can give is known where the run had the same one, whatever its weight.</summary>
    private double Rescaled(StoredCost term, StoredRun run) =>
        run.Seconds <= Seconds && Array.Find(run.Setup.Cost, own => own.Shape == term.Shape) is { } same
            ? run.CostByTerm.GetValueOrDefault(same.Name, double.NaN) * term.Scale / same.Scale
            : double.NaN;

    private string? Obstacle(TraceFactors factors, double[] totals) =>
        !first.HasSetup ? $"the summary of {first.Label} is of an earlier release, and does not state its cost"
        : factors.Missing is [_, ..] missing ? $"its trace lacks {string.Join(", ", missing.Take(5))}"
        : Array.FindIndex(totals, double.IsNaN) is >= 0 and int term ? $"its trace does not give the term '{first.Setup.Cost[term].Name}'"
        : null;
}
