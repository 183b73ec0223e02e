using System.IO.Compression;
using System.Xml.Linq;
using Control.Plants;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Simulation;
using Control.Tests.Cli;

namespace Control.Tests.Native;

/// <summary>What an export writes around the compiled libraries. tests/native runs the real ones.</summary>
public sealed class ExportTests : IDisposable
{
    private static readonly string Room = Path.Combine(Shared.Repository, "tests", "native", "room.toml");

    private readonly ScratchFolder folder = new();

    public ExportTests()
    {
        string[] files = ["build", "fmu.so", "fmu.dll", "c/library", "core/runtime/part", "notices/notice"];
        foreach (string file in NativeKit.Platforms.SelectMany(platform => files.Select(file => $"native/{platform}/{file}")))
        {
            AtomicFile.WriteText(folder.Path(file), file);
        }
    }

    public static TheoryData<string> Scenarios =>
    [
        .. Scenario.BuiltInNames,
        .. Directory.GetFiles(Path.Combine(Shared.Repository, "examples"), "scenario.toml", SearchOption.AllDirectories),
        Path.Combine(Shared.Repository, "simulations", "scenarios", "template.toml"),
        Room,
    ];

    public void Dispose() => folder.Dispose();

    [Theory]
    [MemberData(nameof(Scenarios))]
    public void The_written_scenario_gives_the_same_controller(string name)
    {
        var scenario = Scenario.Load(name, "controller.solver=search", "controller.budget=300", "link.coast_steps=3");
        Export(scenario).WriteC(folder.Path("out"));
        static (double[], ControllerOptions) FirstSteps(Controller controller, Scenario source)
        {
            List<double> inputs = [];
            IPlant plant = PlantDefinition.From(source).CreateSensedPlant();
            double[] sensed = new double[controller.SensorCount], previews = new double[controller.Model.PreviewCount];
            double[] chosen = new double[controller.Model.InputCount];
            for (int step = 0; step < 3 && plant.Read(sensed, previews); step++)
            {
                controller.Step(sensed, previews, chosen);
                plant.Apply(chosen);
                inputs.AddRange(chosen);
            }

            return ([.. inputs], controller.Options);
        }

        Assert.Equivalent(
            FirstSteps(ScenarioController.Open(scenario), scenario),
            FirstSteps(ScenarioController.Open(Scenario.Load(folder.Path("out"))), scenario),
            strict: true);
    }

    [Fact]
    public void Any_settings_come_back_as_they_were_written()
    {
        var random = new Random(1);
        var origin = new Origin("drawn");
        string Text() => new(random.GetItems<char>("a-_ .\"'\\\n\t#=[é\u007f", random.Next(5)));
        SettingTable Table(int depth)
        {
            var table = new SettingTable();
            for (int count = random.Next(5); count > 0; count--)
            {
                table[Text()] = Draw(depth);
            }

            return table;
        }

        Setting Draw(int depth) => new(
            random.Next(depth < 3 ? 7 : 5) switch
            {
                0 => Text(),
                1 => random.NextInt64(long.MinValue, long.MaxValue),
                2 => BitConverter.Int64BitsToDouble(random.NextInt64(long.MinValue, long.MaxValue)),
                3 => random.GetItems([3.0, -0.0, 1e21, double.NegativeInfinity], 1)[0],
                4 => random.Next(2) == 0,
                5 => Enumerable.Range(0, random.Next(3)).Select(_ => Draw(depth + 1)).ToArray(),
                _ => (object)Table(depth + 1),
            },
            origin);

        for (int trial = 0; trial < 300; trial++)
        {
            var drawn = new SettingTable { ["plant"] = new Setting(Table(0), origin) };
            string text = TomlWriter.Write(drawn);
            Setting read = TomlReader.ReadDocument(text, "written", "");
            Assert.Equal(new Setting(drawn, origin).ToString(), read.ToString());
            Assert.Equal(text, TomlWriter.Write((SettingTable)read.Value));
        }
    }

    [Fact]
    public void A_load_stays_behind_and_returns_that_size_the_model_go_along()
    {
        string load = folder.Write("load.csv", "time,load (kW)\n0,0.25\n1,0.5\n2,0.1\n");
        Export(Scenario.Load("fuel-cell", "controller.solver=search").With("run.load", load)).WriteC(folder.Path("cell"));
        Assert.Equal(["library", "main.c", "scenario.toml"], Directory.GetFiles(folder.Path("cell")).Select(Path.GetFileName).Order());
        Assert.Contains("/* load */ 0.25, 0.5, 0.1, 0,", File.ReadAllText(folder.Path("cell/main.c")));

        var random = new Random(1);
        string Day(int day) => $"{new DateOnly(2020, 1, 1).AddDays(day):O},{string.Join(',', random.GetItems([-0.01, 0.003, 0.02], 3))}\n";
        string returns = folder.Write("my.csv", "date,A,B,C\n" + string.Concat(Enumerable.Range(0, 60).Select(Day)));
        string[] settings = ["controller.solver=search", "plant.risk_window=20", "plant.factors=2", "plant.cardinality=2"];
        Export(Scenario.Load("portfolio", settings).With("run.returns", returns)).WriteC(folder.Path("market"));
        File.Delete(returns);
        Assert.Equal(4, ScenarioController.Open(Scenario.Load(folder.Path("market"))).Model.InputCount);
    }

    [Fact]
    public void A_users_scenario_and_main_are_never_replaced()
    {
        ControllerExport export = Export(Scenario.Load(Room));
        File.Copy(Room, folder.Path("scenario.toml"));
        Assert.Contains("is not from an export", Assert.Throws<InputException>(() => export.WriteC(folder.Root)).Message);
        Assert.Equal(File.ReadAllText(Room), File.ReadAllText(folder.Path("scenario.toml")));

        export.WriteC(folder.Path("out"));
        folder.Write("out/main.c", "mine");
        Export(Scenario.Load(Room, "plant.horizon=5")).WriteC(folder.Path("out"));
        Assert.Equal("mine", File.ReadAllText(folder.Path("out/main.c")));
        Assert.Equal(5, PlantDefinition.From(Scenario.Load(folder.Path("out"))).Model.Horizon);
    }

    [Fact]
    public void An_fmu_has_a_variable_for_each_value_under_a_name_of_its_own()
    {
        string[] settings = ["plant.horizon=3", "plant.inputs.source={ min = 1, max = 2, unit = '<\"&>' }", "plant.name=a <room>"];
        Export(Scenario.Load(Room, settings)).WriteFmu(folder.Path("2 rooms.fmu"));

        using ZipArchive zip = ZipFile.OpenRead(folder.Path("2 rooms.fmu"));
        Assert.Subset(
            zip.Entries.Select(entry => entry.FullName).ToHashSet(),
            new HashSet<string> { "binaries/linux64/mpc_2_rooms.so", "binaries/win64/mpc_2_rooms.dll", "binaries/win64/runtime/part" });
        var description = XElement.Load(zip.GetEntry("modelDescription.xml").Open());
        XElement[] variables = [.. description.Descendants("ScalarVariable")];
        Assert.Equal(
            [
                "input air", "input outside[1]", "input outside[2]", "input outside[3]",
                "output heat", "output boiler", "output signal_source", "output status", "output source", "output fault",
            ],
            variables.Where(variable => (string)variable.Attribute("causality") != "parameter")
                .Select(variable => $"{variable.Attribute("causality").Value} {variable.Attribute("name").Value}"));
        Assert.Equal("19", variables[0].Element("Real").Attribute("start").Value);
        Assert.Equal(["°C", "kW", "<\"&>"], description.Descendants("Unit").Select(unit => unit.Attribute("name").Value));
        Assert.All(
            description.Descendants("Unknown"),
            unknown => Assert.Equal("output", variables[(int)unknown.Attribute("index") - 1].Attribute("causality").Value));
    }

    [Theory]
    [InlineData("Say what to write")]
    [InlineData("must end with .fmu", "--fmu", "cell.zip")]
    [InlineData("'linux-arm64' is not a platform of an FMU", "--fmu", "cell.fmu", "--platform=linux-arm64")]
    [InlineData("takes one --platform", "--c", "out", "--platform=linux-x64", "--platform=win-x64")]
    [InlineData("SCIP cannot be exported", "--c", "out", "--solver=scip")]
    public void A_wrong_command_is_refused_before_anything_is_built(string expected, params string[] words)
    {
        Mpc export = Mpc.Run(["export", "fuel-cell", .. words.Select(word => word.StartsWith('-') ? word : folder.Path(word))]);
        Assert.Equal(2, export.ExitCode);
        Assert.Contains(expected, export.Error);
    }

    [Fact]
    public void A_missing_library_is_named()
    {
        Directory.Delete(folder.Path("native/win-x64"), recursive: true);
        InputException error = Assert.Throws<InputException>(() => Export(Scenario.Load(Room)).WriteFmu(folder.Path("room.fmu")));
        Assert.Contains("no native library for win-x64", error.Message);
        Assert.Empty(Directory.GetFiles(folder.Root));
    }

    private ControllerExport Export(Scenario scenario) => new(new Experiment(scenario)) { NativeFolder = folder.Path("native") };
}
