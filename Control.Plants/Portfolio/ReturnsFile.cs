using Control.Plants.Signals;
using Control.Runtime;
using static System.FormattableString;

namespace Control.Plants.Portfolio;

/// <summary>Reads a table with a row for each day and a column for each stock, of returns or of prices.</summary>
internal sealed class ReturnsFile
{
    private const long MostCells = 50_000_000;

    /// <summary>Markets have closed for a week. A longer pause is missing data.</summary>
    private const double LongestClosureDays = 10;

    /// <summary>The median size of a daily return is far below this, and that of a return in percent well above it.</summary>
    private const double LargestUsualReturn = 0.1;

    private readonly string path;
    private readonly ReadOptions options;
    private readonly Column[] columns;
    private readonly bool hasCash;
    private readonly List<double[]> rows = [];
    private readonly List<long> lines = [];
    private readonly DateTime[]? days;
    private readonly string layout;

    /// <param name="path">The file.</param>
    /// <param name="options">What the user has stated.</param>
    /// <param name="wanted">
    /// The stocks to take; if none, all of them in the order of their names, so that the file's order does not matter.
    /// </param>
    public ReturnsFile(string path, ReadOptions options, string[] wanted)
    {
        (this.path, this.options) = (path, options);
        using TableReader table = options.Open(path);
        Column[] numeric =
        [
            .. table.Columns.Where(
                column => column.Kind is CellKind.Number or CellKind.Blank && !column.Mentions("date", "datum", "day", "timestamp")),
        ];
        var axis = new TimeAxis(table, options, numeric);
        bool hasTitles = numeric.Any(column => column.HasTitle);
        Column? cash = numeric.FirstOrDefault(column => column.Name is "cash" or "usdollar");
        IEnumerable<Column> stocks = wanted.Length > 0
            ? wanted.Select(name => table.Named(name, "the stocks")).Distinct()
            : numeric.Where(
                column => column != axis.Column && column != cash && (hasTitles ? column.HasTitle : column.Kind == CellKind.Number))
                .OrderBy(column => hasTitles ? column.Title : "", StringComparer.OrdinalIgnoreCase);
        (columns, hasCash) = (cash is null ? [.. stocks] : [.. stocks, cash], cash is not null);
        Names = [.. columns.Where(column => column != cash).Select(column => column.Title)];
        CheckNames();
        while (table.Read())
        {
            double[] row = [.. columns.Select(column => table.Number(column.Index) / (Unit.Find(column.Unit) == Unit.Percent ? 100 : 1))];
            if (!row.All(double.IsNaN))
            {
                axis.Add();
                rows.Add((long)rows.Count * row.Length < MostCells
                    ? row
                    : throw new InputException($"{path}: the file has more than the limit of {MostCells} values."));
            }
        }

        lines.AddRange(rows.Count > 0 ? axis.Lines : throw new InputException($"{path}: the stocks have no values."));
        days = axis.Column is null ? null : axis.Days();
        if (days is not null && axis.IsReversed([.. days.Select(day => day.ToOADate())]))
        {
            Array.Reverse(days);
            rows.Reverse();
            lines.Reverse();
        }

        Column[] unused =
        [
            .. table.Columns.Except(columns).Where(column => column != axis.Column && column.Kind != CellKind.Blank && wanted.Length == 0),
        ];
        layout = (days is null
            ? "no dates, so a month is 21 rows"
            : Invariant($"column {axis.Column} as the date, {days[0]:yyyy-MM-dd} to {days[^1]:yyyy-MM-dd}"))
            + (hasCash ? $"; column {cash} as cash" : "")
            + (unused.Length > 0 ? $"; left out: {string.Join(", ", unused.Take(10))}" : "");
    }

    public string[] Names { get; }

    /// <summary>The file as daily returns, and a note on how it was read.</summary>
    /// <param name="stated">"returns", "percent" or "prices", or empty to tell from the values.</param>
    public (Market Market, string Note) AsReturns(string stated)
    {
        RefuseClosures();
        string kind = stated.Length > 0 ? stated : Recognise();
        double[][] returns = [.. rows.Select(_ => new double[Names.Length + 1])];
        for (int column = 0; column < columns.Length; column++)
        {
            Convert(column, kind, returns);
        }

        int first = kind == "prices" ? 1 : 0;
        int partial = Names.Where((_, stock) => returns[first..].Any(day => double.IsNaN(day[stock]))).Count();
        return (
            new Market(Names, returns[first..], days?[first..]),
            $"{path}: {rows.Count} rows; "
            + $"{Names.Length} columns taken as daily {(kind == "percent" ? "returns in percent" : kind)} of stocks; {layout}"
                + $"{(partial > 0 ? $"; {partial} not listed throughout, and traded only while they are" : "")}.");
    }

    /// <summary>The file as forecasts of returns, for each day of a market. A blank forecast is zero.</summary>
    public double[][] AsForecasts(Market market, Range traded)
    {
        if (days is null != market.Days is null || (days is null && rows.Count != market.Returns.Length))
        {
            throw new InputException(
                $"{path}: the forecasts and the returns must both have dates, or else one row for each of "
                + $"the {market.Returns.Length} days.");
        }

        double[][] forecasts = new double[market.Returns.Length][];
        for (int day = traded.Start.Value; day < traded.End.Value; day++)
        {
            int row = days is null ? day : Array.BinarySearch(days, market.Days![day]);
            forecasts[day] = row >= 0
                ? [.. rows[row].Select(forecast => double.IsNaN(forecast) ? 0 : forecast)]
                : throw new InputException(
                    Invariant($"{path}: there is no forecast for {market.Days![day]:yyyy-MM-dd}. ")
                    + "Choose the days to trade with run.from and run.to.");
        }

        return forecasts;
    }

    private void CheckNames()
    {
        if (Names.Length is 0 or > PortfolioModel.MostStocks)
        {
            throw new InputException(
                $"{path}: the file has {Names.Length} columns of numbers, and needs one for each of 1 to {PortfolioModel.MostStocks} "
                + "stocks. Choose some with run.stocks.");
        }

        if (Names.CountBy(name => name, StringComparer.OrdinalIgnoreCase).FirstOrDefault(count => count.Value > 1).Key is { } twice)
        {
            throw new InputException($"{path}: two columns are called '{twice}'.");
        }
    }

    private string Recognise()
    {
        double[] values = [.. rows.SelectMany(row => row.Take(Names.Length)).Where(double.IsFinite)];
        double negative = values.Count(value => value < 0), small = values.Count(value => Math.Abs(value) < LargestUsualReturn);
        bool areGrossReturns = values.Count(value => Math.Abs(value - 1) < LargestUsualReturn) > 0.9 * values.Length;
        return negative > 0.01 * values.Length && small > 0.5 * values.Length ? "returns"
            : negative <= 0.01 * values.Length && small < 0.5 * values.Length && !areGrossReturns ? "prices"
            : throw new InputException(
                $"{path}: the values look like neither daily returns, such as -0.012, nor prices. "
                + "Say what they are with --set run.values=returns, percent or prices.");
    }

    private void RefuseClosures()
    {
        for (int row = 1; days is not null && options.Gaps == GapRule.Refuse && row < days.Length; row++)
        {
            if ((days[row] - days[row - 1]).TotalDays > (options.MaxGap / TimeSpan.SecondsPerDay ?? LongestClosureDays))
            {
                throw new InputException(
                    Invariant($"{path}:{lines[row]}: there is a gap from {days[row - 1]:yyyy-MM-dd} to {days[row]:yyyy-MM-dd}, ")
                    + "and a step is one trading day. Trade across it with --set run.gaps=skip, or allow longer ones with run.max_gap.");
            }
        }
    }

    /// <summary>Blanks before a stock's first value and after its last are days when it was not listed. Those between are gaps.</summary>
    private void Convert(int column, string kind, double[][] returns)
    {
        int first = rows.FindIndex(row => !double.IsNaN(row[column])), last = rows.FindLastIndex(row => !double.IsNaN(row[column]));
        double price = double.NaN;
        for (int row = 0; row < rows.Count; row++)
        {
            double value = rows[row][column];
            bool isGap = double.IsNaN(value) && row > first && row < last;
            double change = isGap ? 0
                : kind == "prices" ? value / price - 1
                : kind == "percent" && Unit.Find(columns[column].Unit) != Unit.Percent ? value / 100
                : value;
            string? fault =
                isGap && options.Gaps == GapRule.Refuse
                    ? "has no value here, which leaves a gap. Keep its last price with --set run.gaps=hold."
                : kind == "prices" && value <= 0
                    ? Invariant($"has the price {value}, and a price must be above zero. Leave it empty where there is none.")
                : change < -1
                    ? Invariant($"has the return {value}, a loss of more than everything. ")
                        + "If the file is in percent, say so with --set run.values=percent."
                : null;
            price = isGap ? price : value;
            returns[row][column] = fault is not null ? throw new InputException($"{path}:{lines[row]}: column {columns[column]} {fault}")
                : column == Names.Length && double.IsNaN(change) ? 0
                : change;
        }
    }
}
