using System.Globalization;
using System.IO.Compression;
using System.Text;
using System.Text.Json;
using Control.Plants.Mps;
using Control.Runtime;
using Control.Tests.Cli;
using Control.Tests.Solving;

namespace Control.Tests.Mps;

public sealed class MpsTests : IDisposable
{
    /// <summary>Minimize x² + xy + y² − 3x − 4y + 10 with x + y ≤ 2.5 and y whole: 6 at (1, 1), and 5.75 at (0.5, 2).</summary>
    private const string Small = """
        * a comment
        NAME small
        ROWS
         N cost
         L cap
        COLUMNS
            x cost -3 cap 1
            M 'MARKER' 'INTORG'
            y cost -4 cap 1
            M 'MARKER' 'INTEND'
        RHS
            rhs cap 2.5 cost -10
        BOUNDS
         UP bnd y 5
        QUADOBJ
            x x 2
            x y 1
            y y 2
        ENDATA
        """;

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData]
    [InlineData("--solver", "exact")]
    [InlineData("--solver", "scip")]
    public void Prints_one_answer_with_the_variables_by_name(params string[] options)
    {
        JsonElement answer = Solve(folder.Write("small.mps", Small), options);
        AssertOptimal(5.75, answer);
        Assert.Equal(0.5, answer.GetProperty("plan").GetProperty("x").GetDouble(), 6);
        Assert.Equal(2, answer.GetProperty("plan").GetProperty("y").GetDouble());
    }

    [Theory]
    [InlineData("x y 1", "x y 3", "non-convex")]
    [InlineData("ROWS", "OBJSENSE\n MAX\nROWS", "non-convex")]
    [InlineData("cap 2.5", "cap -1", "infeasible")]
    [InlineData(" UP bnd y 5", " UP bnd y 0.8\n LO bnd y 0.2", "infeasible")]
    [InlineData("RHS\n", "    z cost -1 cap -1\nRHS\n", "unbounded")]
    public void Names_what_keeps_a_problem_from_an_optimum(string from, string to, string status) => Assert.All(new[]
    {
        [],
        ["--solver", "exact"],
        new[] { "--solver", "scip" },
    }, options =>
    {
        JsonElement answer = Solve(folder.Write("odd.mps", Small.Replace(from, to)), options);
        Assert.Equal((status, JsonValueKind.Null), (answer.GetProperty("status").GetString(), answer.GetProperty("cost").ValueKind));
    });

    [Fact]
    public void Maximizes_when_asked() =>
        AssertOptimal(
            7,
            Solve(folder.Write("max.mps", "OBJSENSE MAX\nROWS\n N gain\n L cap\nCOLUMNS\n x gain 2 cap 1\nRHS\n cap 3 gain -1\nENDATA")));

    [Fact]
    public void Reads_a_file_as_windows_saves_it_and_zipped()
    {
        File.WriteAllText(folder.Path("WIDE.QPS"), Small.Replace("    ", "\t").ReplaceLineEndings("\r\n\r\n"), Encoding.Unicode);
        using (var zip = new GZipStream(File.Create(folder.Path("small.mps.gz")), CompressionLevel.Fastest))
        {
            zip.Write(Encoding.UTF8.GetBytes(Small));
        }

        AssertOptimal(5.75, Solve(folder.Path("WIDE.QPS")));
        AssertOptimal(5.75, Solve(folder.Path("small.mps.gz")));
    }

    [Theory]
    [InlineData("x cost -3 cap 1", "x cost -3 cup 1", ":7: there is no row 'cup'")]
    [InlineData("cap 2.5", "cap 2,5", ":12: '2,5' is not a number")]
    [InlineData("    y y 2", "    y x 1", ":18: the product of 'y' and 'x'")]
    [InlineData("QUADOBJ", "QCMATRIX cap", ":15: the section QCMATRIX is not supported")]
    [InlineData(" UP bnd", " SC bnd", ":14: the bound SC 5 is not supported")]
    [InlineData("ENDATA", "", "may be cut short")]
    [InlineData("ENDATA", "ENDATA\nBOUNDS\n UP bnd x 0\nENDATA", ":20: the section BOUNDS comes after ENDATA")]
    [InlineData("ENDATA", "ENDATA\nSOS\n", ":20: the section SOS is not supported")]
    public void A_bad_file_is_refused_by_line(string from, string to, string message)
    {
        Mpc run = Mpc.Run("solve", folder.Write("bad.mps", Small.Replace(from, to)));
        Assert.Equal((2, ""), (run.ExitCode, run.Output));
        Assert.Contains(message, run.Error);
    }

    [Theory]
    [InlineData("QUADOBJ", "ENDATA\nNAME small\nQUADOBJ")]
    [InlineData("ENDATA", "ENDATA\nWritten on Monday\nIMPORTANCES\n y 3")]
    [InlineData(" x ", " *x ")]
    [InlineData(" x ", " $x ")]
    [InlineData("RHS\n", "  * the cap is 3 at most\nRHS\n   *** sides\n")]
    [InlineData(" L cap", " L cap $ at most this much")]
    [InlineData("cap 2.5 cost -10", "cap 2.5 $ cost 1\n    cost -10")]
    public void Comments_and_continued_lines_leave_the_problem_as_it_is(string from, string to) =>
        AssertOptimal(5.75, Solve(folder.Write("same.mps", Small.Replace(from, to).Replace(" *x x", " *x *x").Replace(" $x x", " $x $x"))));

    /// <summary>Minimize −3a − 2b with a + b ≤ 4, a + 3b ≤ 9, a ≤ 3 and b ≤ 0.5.</summary>
    [Fact]
    public void A_blank_name_in_fixed_format_continues_the_one_above()
    {
        const string Fixed = """
            NAME          BLANKS
            ROWS
             N  GAIN      $ in euros   $
             L  OVEN      $ hours
             L  FLOUR
            COLUMNS
                A         GAIN              -3.0   $ a loaf
                          OVEN               1.0   FLOUR              1.0
                B         GAIN              -2.0
                          OVEN               1.0
                          FLOUR              3.0
            RHS
                HAVE      OVEN               4.0
                          FLOUR              9.0
            BOUNDS
             UP MOST      A                  3.0
             UP           B                  0.5
            ENDATA
            """;

        AssertOptimal(-10, Solve(folder.Write("fixed.mps", Fixed)));
        Assert.Contains(
            ":11: this line does not keep to the columns",
            Mpc.Run("solve", folder.Write("long.mps", Fixed.Replace("3.0\nRHS", "3.05\nRHS"))).Error);
    }

    [Fact]
    public void Ranges_and_bounds_read_the_same_in_free_and_fixed_format() => Seeds.ForEach(100, seed =>
    {
        var random = new Random(seed);
        bool isFixed = seed % 2 == 0;
        (string row, string column) = isFixed ? ("row 1", "col 1") : ("a_long_row_name", "a_long_column_name");
        (double side, double range, double edge) = (random.Between(-9, 9), random.Between(-9, 9), random.Between(0, 9));
        (char kind, string bound) = ("ELG"[random.Next(3)], new[] { "UP", "LO", "FX", "FR", "MI", "BV" }[random.Next(6)]);
        string Line(string code, string first, string second, double? value) =>
            string.Create(CultureInfo.InvariantCulture, $" {code,-2} {first,-8}  {second,-8}  {value,12}\n");
        string set = random.Next(2) == 0 ? "" : "set";
        MpsProblem problem = MpsFile.Parse(
            $"NAME\nROWS\n N  cost\n {kind}  {row}\nCOLUMNS\n{Line("", column, row, 1)}RHS\n{Line("", set, row, side)}RANGES\n"
            + $"{Line("", set, row, range)}"
                + $"BOUNDS\n{Line(bound, set, column, bound is "FR" or "MI" or "BV" ? null : edge)}ENDATA\n",
            "file");

        double far = kind == 'E' ? side + range : kind == 'G' ? side + Math.Abs(range) : side - Math.Abs(range);
        double none = double.PositiveInfinity;
        Assert.Equal([column], problem.Names);
        Assert.Equal((Math.Min(side, far), Math.Max(side, far)), (problem.Program.Rows[0].Lower, problem.Program.Rows[0].Upper));
        Assert.Equal(
            bound switch { "UP" => (0, edge), "LO" => (edge, none), "FX" => (edge, edge), "BV" => (0, 1), _ => (-none, none) },
            problem.Program.Bounds[0]);
    });

    [Fact]
    public void A_damaged_file_is_read_or_refused_and_never_crashes() => Seeds.ForEach(2000, seed =>
    {
        var random = new Random(seed);
        string damaged = Small.Remove(random.Next(Small.Length - 6), random.Next(6))
            .Insert(random.Next(Small.Length - 6), new[] { " ", "\n", "1e999", "-", "x", "\nRHS\n", "" }[random.Next(7)]);
        Assert.True(Record.Exception(() => MpsFile.Parse(damaged, "file").ToModel("file")) is null or InputException);
    });

    [Theory]
    [InlineData("qp")]
    [InlineData("miqp")]
    public void Every_public_file_gives_its_published_optimum(string set) =>
        Assert.All(Published(set), file => AssertOptimal(file.Optimum, Solve(file.Path, "--budget", "none")));

    [Theory]
    [InlineData("qp")]
    [InlineData("miqp")]
    public void The_exact_solver_proves_every_published_optimum(string set) =>
        Assert.All(Published(set), file => AssertOptimal(file.Optimum, Solve(file.Path, "--solver", "exact", "--budget", "20000000")));

    [Theory]
    [InlineData("qp")]
    [InlineData("miqp")]
    public void The_exact_solver_is_right_or_says_that_it_did_not_finish(string set) => Assert.All(Published(set), file =>
    {
        JsonElement answer = Solve(file.Path, "--solver", "exact", "--budget", "20000");
        double slack = 1e-5 * Math.Max(1, Math.Abs(file.Optimum));
        Assert.Contains(answer.GetProperty("status").GetString(), new[] { "optimal", "feasible", "no-plan" });
        Assert.True(
            answer.GetProperty("bound").ValueKind == JsonValueKind.Null || answer.GetProperty("bound").GetDouble() <= file.Optimum + slack);
        Assert.True(
            answer.GetProperty("status").GetString() != "optimal"
                || Math.Abs(answer.GetProperty("cost").GetDouble() - file.Optimum) <= slack);
    });

    private static (string Path, double Optimum)[] Published(string set) =>
        [.. File.ReadLines(Shared.Path($"data/{set}/optima.csv"))
            .Skip(1)
            .Select(line => line.Split(','))
            .Select(cells => (Shared.Path($"data/{set}/{cells[0]}"), double.Parse(cells[1], CultureInfo.InvariantCulture)))];

    private static JsonElement Solve(string path, params string[] options)
    {
        Mpc run = Mpc.Run(["solve", path, .. options]);
        Assert.True(run.ExitCode == 0, run.Error);
        return JsonDocument.Parse(run.Output).RootElement;
    }

    private static void AssertOptimal(double optimum, JsonElement answer)
    {
        Assert.Equal("optimal", answer.GetProperty("status").GetString());
        Seeds.AssertClose(optimum, answer.GetProperty("cost").GetDouble(), 1e-5);
        Assert.InRange(answer.GetProperty("gap").GetDouble(), 0, 5e-6);
    }
}
