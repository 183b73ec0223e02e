using System.Text;
using Control.Plants;
using Control.Runtime;
using Control.Runtime.Solving;
using CsCheck;

namespace Control.Tests.Scenarios;

public sealed class ScenarioTests : IDisposable
{
    private const string FuelCell = "[plant]\nkind = \"fuel-cell\"\n";

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void A_file_is_laid_over_the_defaults_of_its_kind_and_overrides_over_both()
    {
        Settings plant =
            Scenario.Load(Shared.Fixture("scenarios/version-1.toml"), "plant.max_power=2", "plant.max_power = 3").Section("plant");

        Assert.Equal(12, plant.Integer("horizon"));
        Assert.Equal(3, plant.Number("max_power"));
        Assert.Equal(5.2, plant.Number("min_energy"));
        Assert.Equal((1200, 0.42), (plant.Table("vehicle").Number("mass"), plant.Table("vehicle").Number("drag")));
    }

    [Theory]
    [InlineData(FuelCell + "horizen = 20", "s.toml:3: plant.horizen is not a setting. Did you mean 'horizon'?")]
    [InlineData(FuelCell + "\n[plant.vehicle]\nmas = 1", "s.toml:5: plant.vehicle.mas is not a setting. Did you mean 'mass'?")]
    [InlineData(FuelCell + "[trainig]\nseed = 1", "s.toml:3: trainig is not a setting. Did you mean 'training'?")]
    [InlineData(FuelCell + "horizon = 1e9", "s.toml:3: plant.horizon must be a whole number from 2 to 2000")]
    [InlineData(FuelCell + "horizon = \"20\"", "s.toml:3: plant.horizon must be a whole number from 2 to 2000, but is \"20\"")]
    [InlineData(FuelCell + "max_power = nan", "s.toml:3: plant.max_power must be a number")]
    [InlineData(FuelCell + "max_power = 0", "s.toml:3: plant.max_power must be above zero")]
    [InlineData(FuelCell + "max_energy = 1", "s.toml:3: plant.max_energy must be a number of at least 5.2")]
    [InlineData(FuelCell + "period = \"1 week\"", "s.toml:3: plant.period must be a time above zero")]
    [InlineData(FuelCell + "max_power = 1,2", "Write numbers with a decimal point.")]
    [InlineData(FuelCell + "horizon = 3\nhorizon = 4", "s.toml:4: not valid TOML")]
    [InlineData(FuelCell + "[run]\nload = \"C:\\data\\x.csv\"", "in single quotes")]
    [InlineData("[plant]\nkind = \"fuelcell\"", "s.toml:2: plant.kind cannot be 'fuelcell'. Did you mean 'fuel-cell'?")]
    [InlineData("[plant]\nknid = \"fuel-cell\"", "s.toml:2: plant.knid is set, but plant.kind is not. Did you mean 'kind'?")]
    [InlineData(FuelCell + "[plant]", "s.toml:3: not valid TOML: 'plant' is already defined")]
    [InlineData(FuelCell + "vehicle.mass = 1\n[plant.vehicle]", "s.toml:4: not valid TOML: 'vehicle' is already defined")]
    [InlineData(FuelCell + "vehicle = { mass = 1, mass = 2 }", "s.toml:3: not valid TOML: 'mass' is already defined")]
    [InlineData(FuelCell + "[[run]]\n[run]", "s.toml:4: not valid TOML: 'run' is already defined")]
    [InlineData(FuelCell + "[run]\n[[run]]", "s.toml:4: not valid TOML: 'run' is already defined")]
    [InlineData(FuelCell + "horizon =\nperiod = 1", "not valid TOML")]
    [InlineData("", "plant.kind must be set")]
    [InlineData("plant = 3", "s.toml:1: plant must be a table")]
    [InlineData("version = 2\n[future]", "s.toml:1: version is newer than this program")]
    public void An_error_gives_the_file_the_line_and_the_key(string text, string expected) =>
        Assert.Contains(
            expected, Assert.Throws<InputException>(() => PlantDefinition.From(Scenario.Load(folder.Write("s.toml", text)))).Message);

    [Theory]
    [InlineData("plant.horizon", "expected key=value")]
    [InlineData("plant..horizon=3", "expected key=value")]
    [InlineData("plant.horizon=abc", "--set: plant.horizon must be a whole number")]
    [InlineData("horizon=3", "--set: horizon is not a setting")]
    [InlineData("plant.horizon.steps=3", "--set: plant.horizon must be a whole number")]
    public void A_bad_override_is_named(string assignment, string expected) =>
        Assert.Contains(
            expected, Assert.Throws<InputException>(() => PlantDefinition.From(Scenario.Load("fuel-cell", assignment))).Message);

    [Fact]
    public void A_path_starts_from_the_scenario_file_or_from_the_working_folder_for_an_override()
    {
        string file = folder.Write("s.toml", FuelCell + "[run]\nload = 'drive.csv'");

        Assert.Equal(folder.Path("drive.csv"), Scenario.Load(file).Section("run").Path("load"));
        Assert.Equal("2024", Scenario.Load(file, "run.load=2024").Section("run").Path("load"));
    }

    [Theory]
    [InlineData("utf-8", true, "\r\n")]
    [InlineData("utf-16", true, "\r\n")]
    [InlineData("utf-16BE", false, "\n")]
    [InlineData("utf-32", true, "\n")]
    [InlineData("iso-8859-1", false, "\r")]
    public void Any_common_encoding_and_line_end_reads_the_same(string name, bool marked, string lineEnd)
    {
        var encoding = Encoding.GetEncoding(name);
        File.WriteAllBytes(
            folder.Path("s.toml"),
            [
                .. marked ? encoding.GetPreamble() : [],
                .. encoding.GetBytes(("# 20 °C\n" + FuelCell + "horizon\u00A0= 7").ReplaceLineEndings(lineEnd)),
            ]);

        Assert.Equal(7, PlantDefinition.From(Scenario.Load(folder.Path("s.toml"))).Model.Horizon);
    }

    [Fact]
    public void Huge_and_deeply_nested_files_are_refused()
    {
        Assert.Contains(
            "limit of 4 MB",
            Assert.Throws<InputException>(() => Scenario.Load(folder.Write("big.toml", new string('#', 5 << 20)))).Message);
        Assert.Throws<InputException>(() => Scenario.Load(folder.Write("lists.toml", "a = " + new string('[', 200_000))));
        Assert.Throws<InputException>(
            () => Scenario.Load(folder.Write("tables.toml", "a = " + string.Concat(Enumerable.Repeat("{a = ", 100_000)))));
        Assert.Throws<InputException>(
            () => Scenario.Load(folder.Write("keys.toml", string.Join('.', Enumerable.Repeat("a", 5_000)) + " = 1")));
    }

    [Theory]
    [InlineData("[", "]")]
    [InlineData("{ a = ", "}")]
    public void Nesting_that_is_too_deep_is_refused_with_its_line(string open, string close)
    {
        string Nested(int depth) => folder.Write("s.toml", $"[run]\nb = '{new string('[', 99)}' # {new string('{', 99)}\n"
            + $"a = {string.Concat(Enumerable.Repeat(open, depth))}1{string.Concat(Enumerable.Repeat(close, depth))}");

        Assert.True(Scenario.Load(Nested(32)).Section("run").Has("a"));
        Assert.Matches(@"s\.toml:3: .* nested at most 32 deep\.$", Assert.Throws<InputException>(() => Scenario.Load(Nested(33))).Message);
    }

    [Fact]
    public void Keys_are_told_apart_however_many_there_are()
    {
        string file = folder.Write("s.toml", "[run]\n" + string.Concat(Enumerable.Range(0, 200_000).Select(key => $"k{key} = {key}\n")));

        Assert.Equal(200_000, Scenario.Load(file).Section("run").Keys.Count);
    }

    [Fact]
    public void A_damaged_scenario_is_read_or_refused_and_never_crashes()
    {
        string text = File.ReadAllText(Shared.Fixture("scenarios/version-1.toml"));
        Seeds.Each(300, seed => Gen.Select(
            Gen.Int[0, text.Length - 4], Gen.Int[0, 3], Gen.String[Gen.Char["[]{}=.,\"'#\n -e1"], 0, 3]).Sample(
            (at, removed, inserted) =>
                Record.Exception(
                    () => PlantDefinition.From(
                        Scenario.Load(folder.Write("s.toml", text.Remove(at, removed).Insert(at, inserted))))) is null or InputException,
            seed: seed,
            iter: 1,
            threads: 1));
    }

    [Fact]
    public void Times_and_budgets_are_read_with_their_units()
    {
        Assert.Equal(TimeSpan.FromMicroseconds(250), Durations.TryParse("250us"));
        Assert.Equal(TimeSpan.FromMinutes(15), Durations.TryParse("15 min"));
        Assert.Equal(Budget.OfTime(TimeSpan.FromMicroseconds(1500)), Durations.TryParseBudget("1.5ms"));
        Assert.Equal(Budget.OfWork(2000), Durations.TryParseBudget("2000"));
        Assert.Equal(default(Budget), Durations.TryParseBudget("none"));
        Assert.All(["", "0", "-1ms", "0ms", "1.5", "1e99s", "ms"], text => Assert.Null(Durations.TryParseBudget(text)));
    }
}
