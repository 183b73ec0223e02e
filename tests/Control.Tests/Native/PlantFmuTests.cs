using System.Globalization;
using Control.Plants;
using Control.Plants.Fmi;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Tests.Cli;
using Control.Tests.Links;

namespace Control.Tests.Native;

public sealed class PlantFmuTests : IDisposable
{
    private const string Saves = "canGetAndSetFMUstate=\"true\"";

    private readonly ScratchFolder folder = new();
    private readonly StringWriter log = new();

    public void Dispose()
    {
        folder.Dispose();
        log.Dispose();
    }

    [Fact]
    public void The_level_is_held_without_offset_as_against_the_same_truth_in_formulas()
    {
        string scenario = TankFmu.Write(folder, TankFmu.Files(TankFmu.Library()));
        string formulas = folder.Write("formulas.toml", TankFmu.Plant + "[truth]\nderivative.level = \"pump - 0.2 * sqrt(level)\"\n");
        Assert.Equal(0, Mpc.Run("run", formulas, "--out", folder.Path("formulas")).ExitCode);

        Mpc run = Mpc.Run("run", scenario, "--set=truth.signals.taken=steps", "--out", folder.Path("fmu"));

        Assert.Contains("keep their start values: rain, powered.", run.Error);
        double[] pump = Column("fmu", "pump");
        Assert.Equal(Column("formulas", "pump"), pump, (expected, found) => Math.Abs(expected - found) < 1e-5);
        Assert.Equal(0.2 * Math.Sqrt(1.44), pump[^1], 1e-4);
        Assert.Equal(Enumerable.Range(0, 80).Select(step => (double)step), Column("fmu", "true_taken"));
    }

    [Fact]
    public void Stress_runs_overlap_even_if_the_fmu_allows_one_instance()
    {
        string scenario = TankFmu.Write(folder, TankFmu.Files(TankFmu.Library("ONCE"), Saves, "canBeInstantiatedOnlyOncePerProcess=\"1\""));
        Mpc stress = Mpc.Run("stress", scenario, "--set=run.steps=25", "--out", folder.Root);
        Assert.True(stress.ExitCode == 0, stress.Error);
    }

    [Fact]
    public void It_plays_the_rig_of_a_served_controller()
    {
        string[] scenario = [TankFmu.Write(folder, TankFmu.Files(TankFmu.Library())), "--set", "run.steps=20"];
        using var serve = Background.ServeUdp([.. scenario, "--steps", "20"]);
        Mpc.Run(["rig", .. scenario, "--udp", serve.Address]);
        serve.Join();

        Mpc.Run(["run", .. scenario, "--out", folder.Path("run")]);
        Assert.Equal(Column("run", "pump"), Background.ReadTrace(serve.Folder).Take(20).Select(row => Background.Number(row["pump"])));
    }

    [Fact]
    public void Start_values_and_parameters_of_every_type_reach_it_and_its_log_is_filled_in()
    {
        double[] levels = Drain(
            TankFmu.Files(TankFmu.Library()),
            "truth.start.level=2.25",
            "truth.parameters.tank.hole=0.4",
            "truth.parameters.pumps=3",
            "truth.parameters.powered=false",
            "truth.parameters.label=Größe");

        // The root of the level falls by half the hole in each second.
        Assert.Equal([2.25, 1.3 * 1.3, 1.1 * 1.1], levels.Take(3), (expected, found) => Math.Abs(expected - found) < 1e-7);
        Assert.EndsWith("tank.fmu: warning: Größe: tank.h is 2.25, 3 pumps, 12.5% of full #5000000000", log.ToString().Trim());
    }

    [Fact]
    public void Temperatures_are_converted_and_a_mode_drives_a_boolean()
    {
        PlantDefinition plant = Define(
            TankFmu.Files(TankFmu.Library()),
            "plant.states.T={ derivative = \"-T\", unit = \"°C\", start = 35 }",
            "plant.inputs.powered.type=on-off",
            "truth.signals.on=running");
        IPlant run = plant.CreateSensedPlant();
        double[] sensed = new double[2];
        run.Read(sensed, []);
        run.Apply([0.5, 0]);
        run.Read(sensed, []);

        Assert.Equal([0.7 * 0.7, 35], sensed, (expected, found) => Math.Abs(expected - found) < 1e-7);
        Assert.Contains(plant.Notes, note => note.Contains("in K, so it is converted"));
    }

    [Theory]
    [InlineData("PLAIN", Saves)]
    [InlineData("RESUMES", "")]
    public void A_discarded_step_is_taken_in_parts(string variant, string capability)
    {
        double[] levels = Drain(TankFmu.Files(TankFmu.Library(variant), Saves, capability), "truth.parameters.longest_step=0.3");
        Assert.Equal([0.64, 0.49, 0.36], levels.Take(3), (expected, found) => Math.Abs(expected - found) < 1e-7);
    }

    [Fact]
    public void An_fmu_with_a_fixed_step_gets_the_same_one_each_time_and_logs_when_asked()
    {
        Drain(TankFmu.Files(TankFmu.Library("FIXED"), "StepSize=\"true\"", "StepSize=\"false\""), "truth.step=100ms", "truth.log=true");
        Assert.Equal(["Step 49.", "Terminated."], log.ToString().Trim().Split('\n')[^2..].Select(line => line.Split(": ")[1].Trim()));
    }

    [Fact]
    public void An_fmu_may_end_the_run()
    {
        Assert.Equal(3, Drain(TankFmu.Files(TankFmu.Library()), "truth.parameters.end_time=3").Length);
        Assert.Contains("ended the simulation in the step from 2 s", log.ToString());
    }

    [Theory]
    [InlineData("error", "the step from 2 s failed. It says: error: The pipe burst at 2 s.")]
    [InlineData("fatal", "the step from 2 s failed. It says: fatal: The pipe burst at 2 s.")]
    [InlineData("discard", "it discarded the step from 2 s, and cannot go on.")]
    public void A_failed_step_is_an_error_in_the_fmus_words(string failure, string expected)
    {
        string scenario = TankFmu.Write(folder, TankFmu.Files(TankFmu.Library()));
        Mpc run = Mpc.Run("run", scenario, $"--set=truth.parameters={{ fail_time = 2, failure = '{failure}' }}", "--out", folder.Root);
        Assert.Equal(2, run.ExitCode);
        Assert.Contains($"tank.fmu: {expected}", run.Error);
    }

    [Fact]
    public void Training_follows_the_fmu_in_some_episodes_and_outlives_its_failures()
    {
        PlantDefinition plant = Define(TankFmu.Files(TankFmu.Library()), "truth.parameters.fail_time=7");
        double[][] episodes = [.. Enumerable.Range(0, 40).Select(seed => Levels(plant.CreateEpisode(seed), 2, pump: 0))];
        double[][] followed = [.. episodes.Where(levels => levels.Length == 8)];

        Assert.InRange(followed.Length, 10, 30);
        Assert.True(followed.DistinctBy(levels => levels[0]).Count() > 5);
        Assert.All(
            followed.Where(levels => levels[0] > 0.1), levels => Assert.Equal(Math.Sqrt(levels[0]) - 0.1, Math.Sqrt(levels[1]), 1e-6));
        Assert.Contains("a training episode ended early: the step from 7 s failed.", log.ToString());
        Assert.NotEqual(plant.EpisodeTag, PlantDefinition.From(Scenario.Load(folder.Root)).EpisodeTag);
    }

    [Theory]
    [InlineData("truth.signals.level=tank.hh", "'tank.hh', which is not a variable", "Did you mean 'tank.h'?")]
    [InlineData("truth.signals.level=label", "truth.signals.level", "String")]
    [InlineData("truth.signals.level=''", "truth.fmu", "gives no state and no output")]
    [InlineData("truth.signals.pump=tank.hole", "'tank.hole'", "neither an input nor a tunable parameter")]
    [InlineData("truth.signals.pmup=rain", "truth.signals.pmup", "Did you mean 'pump'?")]
    [InlineData("truth.signals.leak=pump", "drives 'pump' by both", "leak")]
    [InlineData("plant.inputs.valve={ min = 0, max = 1 }", "has no input 'valve'", "pump, rain, powered")]
    [InlineData("plant.states.depth={ derivative = '-depth' }", "has no variable 'depth'", "truth.signals.depth")]
    [InlineData("truth.parameters.tank.hoel=1", "truth.parameters.tank.hoel", "Did you mean 'tank.hole'?")]
    [InlineData("truth.parameters.pumps=1.5", "truth.parameters.pumps", "whole number")]
    [InlineData("truth.parameters.failure=none", "truth.parameters.failure", "discard, error, fatal")]
    [InlineData("truth.start.steps=1", "truth.start.steps", "cannot be set")]
    [InlineData("truth.fmu=absent.fmu", "absent.fmu", "no such file")]
    [InlineData("truth.derivative.level=1", "truth.derivative", "not a setting")]
    public void A_wrong_setting_is_named(string setting, string place, string reason)
    {
        string message = Assert.Throws<InputException>(() => Define(TankFmu.Files([]), setting)).Message;
        Assert.Contains(place, message);
        Assert.Contains(reason, message);
    }

    [Theory]
    [InlineData("fmiVersion=\"2.0\"", "fmiVersion=\"3.0\"", "is for FMI 3.0")]
    [InlineData("<CoSimulation", "<ModelExchange", "model exchange only")]
    [InlineData("valueReference=\"7\"", "valueReference=\"x\"", "modelDescription.xml:18: ScalarVariable")]
    [InlineData("</ModelVariables>", "", "modelDescription.xml cannot be read")]
    [InlineData("modelIdentifier=\"tank\"", "modelIdentifier=\"pond\"", "pond.")]
    public void A_wrong_description_is_named(string from, string to, string expected) =>
        Assert.Contains(expected, Assert.Throws<InputException>(() => Define(TankFmu.Files([], from, to))).Message);

    [Fact]
    public void A_missing_or_broken_binary_is_named()
    {
        Dictionary<string, byte[]> files = TankFmu.Files(TankFmu.Library()[..40]);
        Assert.Contains($"{TankFmu.Binary} did not load", Assert.Throws<InputException>(() => Drain(files)).Message);

        files.Remove(TankFmu.Binary);
        files["binaries/win32/tank.dll"] = [];
        File.Delete(folder.Path("tank.fmu"));
        Assert.Matches($"has no {TankFmu.Binary}.* win32", Assert.Throws<InputException>(() => Define(files)).Message);
    }

    [Theory]
    [InlineData("../outside.txt")]
    [InlineData("resources/../../outside.txt")]
    [InlineData("resources\\..\\..\\outside.txt")]
    [InlineData("resources/.. /outside.txt")]
    [InlineData("/outside.txt")]
    [InlineData("C:/outside.txt")]
    public void A_file_that_would_leave_the_folder_is_refused_before_anything_is_unpacked(string name)
    {
        Dictionary<string, byte[]> files = TankFmu.Files([]);
        files[name] = [1];
        Assert.Contains($"'{name}' could land outside", Assert.Throws<InputException>(() => Define(files)).Message);
    }

    [Fact]
    public void An_archive_is_refused_by_the_size_that_it_states_and_never_unpacked_past_it()
    {
        Dictionary<string, byte[]> files = TankFmu.Files([]);
        files["resources/big"] = new byte[100_000];
        TankFmu.Write(folder, files);
        string path = folder.Path("tank.fmu");
        void State(uint size)
        {
            byte[] bytes = File.ReadAllBytes(path);
            BitConverter.GetBytes(size).CopyTo(bytes, bytes.AsSpan().LastIndexOf("PK\x01\x02"u8) + 24);
            File.WriteAllBytes(path, bytes);
        }

        State(1 << 30);
        Assert.Contains("at most 1 GiB", Assert.Throws<InputException>(() => new FmuArchive(path)).Message);
        State(10);
        Record.Exception(() => new FmuArchive(path).Unpack(folder.Path("unpacked")));
        Assert.InRange(new FileInfo(folder.Path("unpacked/resources/big")).Length, 0, 10);
    }

    [Fact]
    public void A_damaged_archive_is_read_or_refused_and_nothing_else()
    {
        TankFmu.Write(folder, TankFmu.Files([1, 2, 3]));
        byte[] whole = File.ReadAllBytes(folder.Path("tank.fmu"));
        var random = new Random(1);
        for (int trial = 0; trial < 300; trial++)
        {
            byte[] damaged = [.. whole];
            damaged[random.Next(whole.Length)] = (byte)random.Next(256);
            File.WriteAllBytes(folder.Path("damaged.fmu"), trial % 10 == 0 ? damaged[..random.Next(whole.Length)] : damaged);
            Exception error = Record.Exception(() => new FmuArchive(folder.Path("damaged.fmu")));
            Assert.True(error is null or InputException, $"{error}");
        }
    }

    [Fact]
    public void Text_that_only_looks_like_a_format_stays_as_it_is() => Assert.Equal(
        "5% slower, -1 of 2.5, then %d %f",
        Printf.Format("5% slower, %d of %8.3f, then %d %f", new([-1, (nint)BitConverter.DoubleToInt64Bits(2.5)]), null));

    private static double[] Levels(IPlant run, int sensors, double pump)
    {
        List<double> levels = [];
        double[] sensed = new double[sensors];
        for (; run.Read(sensed, []); run.Apply([pump]))
        {
            levels.Add(sensed[0]);
        }

        return [.. levels];
    }

    private PlantDefinition Define(Dictionary<string, byte[]> files, params string[] settings)
    {
        var plant = PlantDefinition.From(Scenario.Load(TankFmu.Write(folder, files), settings));
        plant.Log = log;
        return plant;
    }

    /// <summary>The pump runs only where a test has cut its power.</summary>
    private double[] Drain(Dictionary<string, byte[]> files, params string[] settings) => Levels(
        Define(files, ["run.steps=5", .. settings]).CreateSensedPlant(), 1, settings.Contains("truth.parameters.powered=false") ? 0.5 : 0);

    private double[] Column(string run, string name)
    {
        string[][] rows = [.. File.ReadLines(folder.Path($"{run}/trace.csv")).Select(line => line.Split(','))];
        return [.. rows.Skip(1).Select(row => double.Parse(row[Array.IndexOf(rows[0], name)], CultureInfo.InvariantCulture))];
    }
}
