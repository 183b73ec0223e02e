using System.Text;
using Control.Plants;
using Control.Runtime;
using Control.Runtime.Policies;

namespace Control.Simulation;

/// <summary>The files from which <see cref="ScenarioController"/> opens an experiment's controller on another machine.</summary>
internal static class PortableScenario
{
    public const string FileName = "scenario.toml";
    public const string Heading = "# Written by mpc export";

    private const string PolicyName = "controller.policy";

    /// <summary>The keys of the run section that name a file on which the model itself can depend.</summary>
    private static readonly string[] ModelFiles = ["returns", "forecasts"];

    /// <summary>The contents by file name. Trains the policy if it must.</summary>
    public static Dictionary<string, byte[]> Files(Experiment experiment)
    {
        ControllerSettings settings = experiment.Settings;
        Policy? policy = settings.Solver == "learned"
            ? Inference.Prepare(settings with { Inference = "simd" }, experiment.GetPolicy).Policy
            : experiment.PolicyFile is null ? null : experiment.GetPolicy();
        DirectoryInfo trial = Directory.CreateTempSubdirectory("mpc-export-");
        try
        {
            policy?.Save(Path.Combine(trial.FullName, PolicyName));
            SettingTable sections = ControllerSections(experiment, policy is not null);

            // A run's data is the user's own, and goes along only if the model is not the same without it.
            if (!GivesSameModel(sections, trial.FullName, experiment))
            {
                sections["run"] = RunWithItsFiles(experiment.Scenario.Section("run"), trial.FullName);
                if (!GivesSameModel(sections, trial.FullName, experiment))
                {
                    throw new InputException($"{experiment.Scenario.Name} cannot be exported: its settings do not define its model.");
                }
            }

            return trial.GetFiles().OrderBy(file => file.Name, StringComparer.Ordinal)
                .ToDictionary(file => file.Name, file => File.ReadAllBytes(file.FullName));
        }
        finally
        {
            trial.Delete(recursive: true);
        }
    }

    private static SettingTable ControllerSections(Experiment experiment, bool hasPolicy)
    {
        Scenario scenario = experiment.Scenario;
        SettingTable controller = Copy(scenario.Section("controller"));
        controller.Remove("network");
        controller.Remove("inference");
        controller.Remove("policy");
        if (experiment.Settings.VerdictBudget is null)
        {
            controller["solver"] = Made(experiment.SolverName);
        }

        if (hasPolicy)
        {
            controller["policy"] = Made(PolicyName);
        }

        // Two of the controller's settings have their defaults in sections that stay behind.
        controller["plain"] = Made(experiment.Settings.Learned.Plain);
        var link = new SettingTable { ["coast_steps"] = Made((long)LoopSettings.Controller(scenario).CoastSteps) };
        var sections = new SettingTable { ["plant"] = scenario.Section("plant").Source };
        if (scenario.Section("estimator").Keys.Count > 0)
        {
            sections["estimator"] = scenario.Section("estimator").Source;
        }

        sections["controller"] = Made(controller);
        sections["link"] = Made(link);
        return sections;
    }

    private static Setting RunWithItsFiles(Settings run, string folder)
    {
        SettingTable table = Copy(run);
        foreach (string key in ModelFiles)
        {
            if (run.Path(key) is { } path)
            {
                string name = key + Path.GetExtension(path);
                File.Copy(path, Path.Combine(folder, name));
                table[key] = Made(name);
            }
        }

        return Made(table);
    }

    private static bool GivesSameModel(SettingTable sections, string folder, Experiment experiment)
    {
        string path = Path.Combine(folder, FileName);
        string text = $"{Heading}, and replaced by the next one.\nversion = {Scenario.Version}\n{TomlWriter.Write(sections)}";
        File.WriteAllBytes(path, Encoding.UTF8.GetBytes(text));
        try
        {
            return PlantDefinition.From(Scenario.Load(path)).Model.Fingerprint == experiment.Plant.Model.Fingerprint;
        }
        catch (InputException) when (!sections.ContainsKey("run"))
        {
            return false;
        }
    }

    private static SettingTable Copy(Settings section)
    {
        var copy = new SettingTable();
        foreach ((string key, Setting setting) in (SettingTable)section.Source.Value)
        {
            copy[key] = setting;
        }

        return copy;
    }

    private static Setting Made(object value) => new(value, new Origin("mpc export"));
}
