using System.Globalization;
using Control.Runtime;
using Control.Tests.Solving;

namespace Control.Tests.Signals;

public sealed class TimeTests : IDisposable
{
    private static readonly TimeSpan Hour = TimeSpan.FromHours(1);

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("05.01.2024 00:00 - 05.01.2024 01:00", "05.01.2024 01:00 - 05.01.2024 02:00", "05.01.2024 02:00 - 05.01.2024 03:00")]
    [InlineData("2024-01-05T00:00Z/2024-01-05T01:00Z", "2024-01-05T01:00Z/2024-01-05T02:00Z", "2024-01-05T02:00Z/2024-01-05T03:00Z")]
    [InlineData("22:00-23:00", "23:00-00:00", "00:00-01:00")]
    [InlineData("2024-01-05 00:00-01:00", "2024-01-05 01:00-02:00", "2024-01-05 02:00-03:00")]
    [InlineData("2024-11-03 01:00-04:00", "2024-11-03 01:00-05:00", "2024-11-03 02:00-05:00")]
    [InlineData("27.10.2024 02:00 CEST", "27.10.2024 02:00 (CET)", "27.10.2024 03:00 MEZ")]
    [InlineData("2024010522", "2024010523", "2024010600")]
    [InlineData("1704412800000", "1704416400000", "1704420000000")]
    [InlineData("0 days 23:00:00", "1 days 00:00:00", "1 days 01:00:00")]
    public void Hourly_rows_last_an_hour_however_their_times_are_written(params string[] times) =>
        Assert.Equal([1, 1, 2, 2, 3, 3], Loads.Read(Write("slot", times), Hour / 2).Load);

    [Theory]
    [InlineData("Fri 00:15", "Fri 00:30", "Fri 00:45")]
    [InlineData("00:00.1", "00:00.2", "00:00.3")]
    [InlineData("5 Jan", "6 Jan", "7 Jan")]
    [InlineData("2024-W01", "2024-W02", "2024-W03")]
    [InlineData("20240105T000000", "20240105T010000", "20240105T020000")]
    [InlineData("1 am", "2 am", "3 am")]
    [InlineData("00-01", "01-02", "02-03")]
    public void A_column_that_looks_like_time_and_cannot_be_read_is_refused(params string[] times)
    {
        string file = Write("slot", times);

        Assert.Matches("in column 'slot' is not a date or time.*run.time_column=none", Loads.Refusal(file));
        Assert.Equal([1, 2, 3], Loads.Read(file, "run.time_column=none").Load);
    }

    [Fact]
    public void Local_times_across_a_change_of_the_clocks_keep_their_pace() => Seeds.ForEach(40, seed =>
    {
        // The hour in UTC at which the clocks changed, and their offsets before and after.
        (string Zone, string At, int Before, int After)[] changes =
        [
            ("Europe/Berlin", "2024-03-31 01:00", 1, 2), ("Europe/Berlin", "2024-10-27 01:00", 2, 1),
            ("America/New_York", "2023-03-12 07:00", -5, -4), ("Australia/Sydney", "2022-04-02 16:00", 11, 10),
        ];
        var random = new Random(seed);
        (string zone, string at, int before, int after) = changes[seed % changes.Length];
        var step = TimeSpan.FromMinutes(new[] { 1, 15, 30, 60, 180 }[random.Next(5)]);
        int first = -random.Next(3, 80), count = random.Next(3, 80) - first;
        DateTime change = DateTime.Parse(at, CultureInfo.InvariantCulture);
        DateTime Shown(int offset) => change + offset * step + (offset < 0 ? before : after) * Hour;
        string[] rows =
            [.. Enumerable.Range(0, count).Select(row => FormattableString.Invariant($"{Shown(first + row):dd.MM.yyyy HH:mm},{row}"))];
        string file = folder.Write("load.csv", "time,load_kw\n" + string.Join('\n', random.Next(3) == 0 ? Enumerable.Reverse(rows) : rows));

        Assert.All([Loads.Read(file, step), Loads.Read(file, step, $"run.time_zone={zone}")], read =>
        {
            Assert.Equal(Enumerable.Range(0, count).Select(row => (double)row), read.Load);
            Assert.Contains($"the clocks going {(after > before ? "forward" : "back")} at line", read.Note);
        });
    });

    [Fact]
    public void A_missing_hour_is_no_change_of_the_clocks_on_another_day_or_in_UTC()
    {
        string[] Hours(string day) => [$"{day} 00:00", $"{day} 01:00", $"{day} 03:00", $"{day} 04:00"];

        Assert.Equal([1, 2, 3, 4], Loads.Read(Write("time", Hours("2024-03-31")), Hour).Load);
        Assert.Equal([1, 2, 2, 3, 4], Loads.Read(Write("time", Hours("2024-03-20")), Hour).Load);
        Assert.Equal([1, 2, 2, 3, 4], Loads.Read(Write("time (UTC)", Hours("2024-03-31")), Hour).Load);
        Assert.Equal([1, 2, 2, 3, 4], Loads.Read(Write("time", Hours("2024-03-31")), Hour, "run.time_zone=utc").Load);
    }

    [Fact]
    public void A_row_for_the_hour_that_the_clocks_skipped_must_be_empty()
    {
        const string Text = "MTU (CET/CEST),load_kw\n31.03.2024 01:00,1\n31.03.2024 02:00,\n31.03.2024 03:00,2\n31.03.2024 04:00,3";

        Assert.Equal([1, 2, 3], Loads.Read(folder.Write("load.csv", Text), Hour).Load);
        Assert.Contains(":3: the clocks went forward", Loads.Refusal(folder.Write("load.csv", Text.Replace("02:00,", "02:00,9"))));
        Assert.Contains("run.time_zone cannot be 'Berlin'", Loads.Refusal(folder.Path("load.csv"), "run.time_zone=Berlin"));
    }

    [Fact]
    public void The_last_row_of_a_time_that_repeats_counts_and_the_note_says_so()
    {
        (double[] load, string note) = Loads.Read(folder.Write("load.csv", "time_s,load_kw\n0,1\n1,9\n1,2\n2,3\n2,\n3,4"));

        Assert.Equal([1, 2, 3, 4], load);
        Assert.Contains("2 repeated times from line 4, where the last row counts", note);
    }

    [Theory]
    [InlineData("date,hour,load_kw\n2024-01-05,0,1\n2024-01-05,1,2\n2024-01-06,0,3\n2024-01-06,1,4")]
    [InlineData("time,load_kw\n01:00,1\n02:00,2\n02:00,3\n03:00,4")]
    public void Times_that_have_lost_something_are_not_taken_for_repeats(string text) =>
        Assert.Contains("run.repeats", Assert.Throws<InputException>(() => Loads.Read(folder.Write("load.csv", text), Hour)).Message);

    private string Write(string title, string[] times) =>
        folder.Write("load.csv", $"{title},load_kw\n" + string.Concat(times.Select((time, row) => $"{time},{row + 1}\n")));
}
