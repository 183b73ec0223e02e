using System.Globalization;
using System.Text;
using Control.Runtime;
using Control.Tests.Scenarios;
using CsCheck;
using static Control.Tests.Signals.Loads;

namespace Control.Tests.Signals;

public sealed class LoadFileTests : IDisposable
{
    private static readonly double[] Clean = [0, 0.25, 1.5, 0.125];

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("time_s,load_kw\n0,0\n1,0.25\n2,1.5\n3,0.125")]
    [InlineData("Bench 4, cell B\n\nExported,2024-01-31\nRate,1\n\nTime (s),Load [W]\n0,0\n\n1,250\n , \n2,1500\n3,125\n,\n")]
    [InlineData("sep=;\nZeit (s);Last (kW);\n0;0;\n1;0,25;\n2;1,5;\n3;0,125;\n")]
    [InlineData("t/s;P/W\n0;0,0\n1;250,0\n2;1.500,0\n3;125,0")]
    [InlineData("\"time_s\",\"load_w\"\n\"0\",\"0\"\n\"1\",\"250.0\"\n\"2\",\"1,500.0\"\n\"3\",\"125.0\"")]
    [InlineData("time_s,load_kw\n0,0\n1,\"0,25\"\n2,\"1,5\"\n3,\"0,125\"")]
    [InlineData("LOAD_KW\tTIME_S\tnote\n0\t0\t5\" wheel\n0.25\t1\t\"two\nlines\"\n1.5e0\t2\t\n.125\t3\tend")]
    [InlineData("time,load\ns,kW\n0,0\n1,0.25\n2,1.5\n3,0.125\nTotal,1.875")]
    [InlineData("time,load\n0 s,0 kW\n1 s,0.25 kW\n2 s,1.5kW\n3 s,0.125 kW")]
    [InlineData("# made by numpy\n# time_s load_kw\n  0   0\n  1   0.25\n# halfway\n  2   1.5\n  3   0.125")]
    [InlineData("Time (s)  Load (kW)\n0 0\n1 0,25\n2 1,5\n3 0,125")]
    [InlineData("```csv\ntime_ms|load in kW\n0|0\n1000|0.25\n2000|1.5\n3000|0.125\n```")]
    [InlineData("TESTSECS,LoadkW\n-,-\n0,0\n1,0.25\n2,1.5\n3,0.125")]
    [InlineData("| t (s) | Load （kW） |\n|---|---:|\n| 0 | 0 |\n| 1 | 0.25 |\n| 2 | 1.5 |\n| 3 | 0.125 |")]
    [InlineData("Time, secs Load, kW\t\tRemarks\n0\t0\tok\n1\t0.25\tok\n2\t1.5\tok\n3\t0.125\tok")]
    [InlineData("load_kw\n0\n0.25\n1.5\n0.125")]
    [InlineData("Load, kW\n0,0\n0,25\n1,5\n0,125")]
    [InlineData(",load_kw\n0,0\n1,0.25\n2,1.5\n3,0.125")]
    [InlineData("time_s,load_kw\n3,0.125\n2,1.5\n1,0.25\n0,0")]
    [InlineData("time_s,load_kw\n10,0\n10.5,0\n11,0.5\n11.5,0\n12,1.5\n12.25,1.5\n13,0.125\n13.5,0.125")]
    [InlineData(
        "when,load_kw\n2024-01-31T23:59:58Z,0\n2024-01-31T23:59:59Z,0.25\n2024-02-01T01:00:00+01:00,1.5\n2024-02-01 00:00:01.000,0.125")]
    [InlineData(
        "Date,Time,load_kw\n01/02/2024,12:59:58 PM,0\n01/02/2024,12:59:59 PM,0.25\n01/02/2024,1:00:00 PM,1.5\n01/02/2024,1:00:01 PM,0.125")]
    [InlineData("clock,load_kw\n23:59:58,0\n23:59:59,0.25\n00:00:00,1.5\n00:00:01,0.125")]
    [InlineData("timestamp,speed_kph,load_kw\n1700000000,1,0\n1700000001,2,0.25\n1700000002,3,1.5\n1700000003,4,0.125")]
    [InlineData("time_s,pv_kw,load_kw,note\n0,9,0,\n1,8,0.25,\n2,7,1.5,\n3,6,0.125,")]
    [InlineData("time_s,load_kw,note\n,-,\n0,0,a\n1,0.25,b\n2,1.5,c\n3,0.125,d")]
    [InlineData("time_s,load_kw\n# sampled, not averaged\n0,0\n1,0.25\n2,1.5\n3,0.125\nMean,0.47")]
    [InlineData("Time, s,Load, kW\n0,0\n1,0.25\n2,1.5\n3,0.125")]
    [InlineData("site;meter;load_kw\nab;cd;0,0\nab;cd;0,25\nab;cd;1,5\nab;cd;0,125")]
    [InlineData("time load_kw\n2024-01-31 10:00:00 0\n2024-01-31 10:00:01 0.25\n2024-01-31 10:00:02 1.5\n2024-01-31 10:00:03 0.125")]
    [InlineData(
        "at,run_time_h,load_kw\n2024-01-31 10:00:00,1,0\n2024-01-31 10:00:01,2,0.25\n2024-01-31 10:00:02,3,1.5\n"
        + "2024-01-31 10:00:03,4,0.125")]
    [InlineData("time_s,load_kw,cost\n-,,€\n0,0,1\n1,0.25,1\n2,1.5,1\n3,0.125,1")]
    public void A_load_saved_in_an_ordinary_way_reads_as_the_clean_one(string text) =>
        Assert.Equal(Clean, Read(folder.Write("load.csv", text)).Load);

    [Fact]
    public void Encoding_separator_line_end_and_decimal_mark_never_change_the_load() =>
        Seeds.Each(60, seed => Gen.Select(
            Gen.Int[0, 30_000].Select(watts => watts / 1e4).Array[3, 400],
            Gen.OneOf("utf-8", "utf-16", "utf-16BE", "utf-32", "iso-8859-1"),
            Gen.OneOf(",", ";", "\t", "|", ", ", "  "),
            Gen.OneOf("\n", "\r\n", "\r"),
            Gen.Bool.Array[4]).Sample(
            (load, name, separator, lineEnd, flags) =>
            {
                bool marked = flags[0];
                bool comma = flags[1];
                bool quoted = flags[2] || (flags[1] && separator[0] == ',');
                bool titled = flags[3];
                string Row(params string[] cells) => string.Join(separator, cells.Select(cell => quoted ? $"\"{cell}\"" : cell)) + lineEnd;
                string text = (titled ? $"Prüfstand{lineEnd}{lineEnd}" : "") + Row("time_s", "load_kw")
                    + string.Concat(
                        load.Select((power, step) =>
                            Row($"{step}", power.ToString("F4", CultureInfo.InvariantCulture).Replace('.', comma ? ',' : '.'))));
                var encoding = Encoding.GetEncoding(name);
                File.WriteAllBytes(folder.Path("load.csv"), [.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes(text)]);
                Assert.Equal(load, Read(folder.Path("load.csv")).Load);
            },
            seed: seed,
            iter: 1,
            threads: 1));

    [Fact]
    public void A_damaged_file_is_read_or_refused_and_never_crashes()
    {
        const string Text = "Title\ntime,load_kw\n2024-01-31 10:00:00,0\n2024-01-31 10:00:01,0.25\n2024-01-31 10:00:02,1.5\n";
        Seeds.Each(400, seed => Gen.Select(
            Gen.Int[0, Text.Length - 1], Gen.Int[0, 60], Gen.String[Gen.Char[",;\"\n\t .-:e9("], 0, 3]).Sample(
            (at, removed, inserted) =>
                Record.Exception(
                    () => Read(folder.Write("load.csv", Text.Remove(at, Math.Min(removed, Text.Length - at)).Insert(at, inserted)))) is null
                        or InputException,
            seed: seed,
            iter: 1,
            threads: 1));
    }

    [Fact]
    public void A_file_longer_than_the_buffer_is_read_to_its_end()
    {
        double[] load =
            Read(folder.Write(
                "load.csv",
                "time_s;load_w\r\n"
                    + string.Concat(
                        Enumerable.Range(0, 300_000).Select(step => $"{step};{(step < 1000 ? "0" : $"{step % 7},5")}\r\n")))).Load;

        Assert.Equal(Enumerable.Range(0, 300_000).Select(step => step < 1000 ? 0 : (step % 7 + 0.5) / 1000), load);
    }

    [Theory]
    [InlineData("speed (m/s)", 1)]
    [InlineData("speed_m_s", 1)]
    [InlineData("v [km/h]", 3.6)]
    [InlineData("speed_kmh", 3.6)]
    [InlineData("SpeedMph", 1 / 0.44704)]
    public void A_speed_becomes_a_load_by_the_road_load_formula(string title, double perMetrePerSecond)
    {
        (double[] load, string note) = Read(
            folder.Write(
                "drive.csv", FormattableString.Invariant($"time_s,{title}\n0,{8 * perMetrePerSecond}\n2,{12 * perMetrePerSecond}\n3,0")));

        Assert.Equal(
            [(3000 + 147.15 + 0.42 * 81) * 9 / 30000, (3000 + 147.15 + 0.42 * 121) * 11 / 30000, 0],
            load,
            (a, b) => Math.Abs(a - b) < 1e-12);
        Assert.Contains($"column '{title}' taken as a speed", note);
    }

    [Theory]
    [InlineData("time_s,load (hp)\n0,1\n1,2", "'hp', which is not a known unit", "run.unit=W", new[] { 0.001, 0.002 })]
    [InlineData("time_s,load\n0,1\n1,2", "names no known unit", "run.unit=kW", new[] { 1.0, 2 })]
    [InlineData("time_s,load_kw\ns,W\n0,1\n1,2", "'kw or W', which is not a known unit", "run.unit=W", new[] { 0.001, 0.002 })]
    [InlineData("0,1\n1,2", "names no known unit", "run.unit=kW", new[] { 1.0, 2 })]
    [InlineData("time,load_kw\n0,1\n1000,2", "names no unit", "run.time_unit=ms", new[] { 1.0, 2 })]
    [InlineData("time_s,a_kw,b_kw\n0,1,3\n1,2,4", "could be any of 'a_kw', 'b_kw'", "run.column=b", new[] { 3.0, 4 })]
    [InlineData(
        "time_s\tload_w\n0\t1,500\n1\t2,250", ":2: '1,500' in column 'load_w' is ambiguous", "run.decimal=point", new[] { 1.5, 2.25 })]
    [InlineData("time_s;load_w\n0;500\n1;2.250", ":3: '2.250' in column 'load_w' is ambiguous", "run.decimal=comma", new[] { 0.5, 2.25 })]
    [InlineData("time_s,load_kw\n0,1\n1,n/a\n2,3", ":3: column 'load_kw' has no value here", "run.gaps=interpolate", new[] { 1.0, 2, 3 })]
    [InlineData("time_s,load_kw\n0,1\n1,2\n2,3\n9,4", "a gap of 7 s before line 5", "run.gaps=skip", new[] { 1.0, 2, 3, 4 })]
    [InlineData("time_s,load_kw\n0,1\n1,2\n2,3\n8,4", "a gap of 6 s before line 5", "run.gaps=zero", new[] { 1.0, 2, 3, 0, 0, 0, 0, 0, 4 })]
    [InlineData(
        "time_s,load_kw\n0,1\n1,2\n2,3\n8,4", "a gap of 6 s before line 5", "run.max_gap=6s", new[] { 1.0, 2, 3, 3, 3, 3, 3, 3, 4 })]
    [InlineData(
        "time,load_kw\n01/02/2024 23:59:59,1\n02/02/2024 00:00:00,2",
        "1 February 2024 or 2 January 2024",
        "run.dates=day-first",
        new[] { 1.0, 2 })]
    [InlineData("time_s,load_kw\n0,1\n0,2\n1,3\n1,4", ":3: the time in column 'time_s' repeats", "run.repeats=mean", new[] { 1.5, 3.5 })]
    [InlineData("time_s,load_kw\n0,1\n2,2\n1,3", ":4: the time in column 'time_s' is out of order", "run.time_column=none",
        new[] { 1.0, 2, 3 })]
    [InlineData("time_s,load_kw\n0,1\n1,unavailable\n2,unknown\n3,3", ":3: column 'load_kw' has no value", "run.gaps=hold",
        new[] { 1.0, 1, 1, 3 })]
    [InlineData("load_kw,ts\n1,1700000000\n2,1700000002", "column 'ts' looks like the time", "run.time_column=2", new[] { 1.0, 1, 2, 2 })]
    public void What_is_unclear_is_refused_with_the_option_that_settles_it(string text, string cause, string option, double[] settled)
    {
        string file = folder.Write("load.csv", text);

        string message = Assert.Throws<InputException>(() => Read(file)).Message;

        Assert.Contains(cause, message);
        Assert.Contains(option.Split('=')[0], message);
        Assert.Equal(settled, Read(file, option).Load);
    }

    [Theory]
    [InlineData("", "the file is empty")]
    [InlineData("time_s,load_kw\n", "no rows of numbers")]
    [InlineData("time_s,load_kw\n0,about 1\n1,2\n2,3", ":2: 'about 1' in column 'load_kw' is not a number")]
    [InlineData("time_s,load_kw\n0,1\n1,inf\n2,3", ":3: 'inf' in column 'load_kw' is not a number")]
    [InlineData("time_s,load_kw\n0,1\n1,2 W\n2,3", ":3: '2 W' in column 'load_kw' is not in the unit of the others")]
    [InlineData("time_s,load_kw\n0,0\n1,0,25\n2,1,5\n3,1,5", ":3: the row has 3 cells")]
    [InlineData("time_s;load_kw\n0;0,5\n1;0,25\n2;1.5", ":4: '1.5' in column 'load_kw' is not a number with a decimal comma")]
    [InlineData("time_s\n0\n1", "there is no column with a load or a speed")]
    [InlineData("time_h,load_kw\n0,1\n1e9,1", "more than the limit")]
    [InlineData("0\t0\t4\t8\n15\t15\n4\t2\t0", ":2: the row has 2 cells where others have 4")]
    [InlineData("time_s pv_kw load_kw\n0 1 2\n1 2\n2 3 4", ":3: the row has 2 cells where others have 3")]
    [InlineData("step pv_kw load_kw\n0 1\n1 2\n2 3", ":1: the header has 3 names, but the rows have 2 cells")]
    [InlineData("PK\u0003\u0004", "Save it as CSV")]
    public void A_broken_file_is_refused_with_its_line_and_cause(string text, string expected) =>
        Assert.Contains(expected, Assert.Throws<InputException>(() => Read(folder.Write("load.csv", text))).Message);

    [Fact]
    public void A_name_that_fits_two_columns_is_refused() =>
        Assert.Contains("could be column 1, 'p_kw', or column 2, 'p_w'",
            Refusal(folder.Write("load.csv", "p_kw,p_w\n1,2\n3,4"), "run.column=p"));

    [Theory]
    [InlineData("uddscol.txt", "udds.csv")]
    [InlineData("wltc_3b.csv", "wltc.csv")]
    public void Published_drive_cycles_give_the_reference_loads(string cycle, string loads)
    {
        double[] expected =
        [
            .. File.ReadLines(Shared.Path($"data/loads/{loads}"))
                .Skip(1)
                .Select(line => double.Parse(line.Split(',')[1], CultureInfo.InvariantCulture)),
        ];

        Assert.Equal(expected, Read(Shared.Path($"data/drive-cycles/{cycle}")).Load, (a, b) => Math.Abs(a - b) <= 1e-3);
        Assert.Equal(expected, Read(Shared.Path($"data/loads/{loads}")).Load);
    }

    [Fact]
    public void A_logged_day_names_its_gaps_and_runs_once_they_are_settled()
    {
        string file = Shared.Path("data/drive-cycles/cmap_4109114_1_2007-05-17.csv");

        Assert.Contains("there are 7 gaps: 24 s before line", Assert.Throws<InputException>(() => Read(file)).Message);
        Assert.Equal(1528, Read(file, "run.gaps=skip").Load.Length);
        Assert.Equal(32838, Read(file, "run.gaps=zero").Load.Length);
    }
}
