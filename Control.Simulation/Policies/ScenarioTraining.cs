using Control.Plants;
using Control.Runtime.Solving;
using Control.Training;
using Control.Training.Labelling;

namespace Control.Simulation;

/// <summary>Joins a scenario to the trainer.</summary>
internal static class ScenarioTraining
{
    /// <summary>The scenario's draw of samples, with all its training options.</summary>
    public static ShardPlan Plan(Scenario scenario, PlantDefinition plant) =>
        Plan(scenario, plant, TrainingSettings.Read(scenario, plant.Model), null);

    /// <param name="scenario">The scenario.</param>
    /// <param name="plant">Its plant.</param>
    /// <param name="settings">In place of the scenario's own.</param>
    /// <param name="notes">Is told how the load files were read.</param>
    public static ShardPlan Plan(Scenario scenario, PlantDefinition plant, TrainingSettings settings, TextWriter? notes)
    {
        Budget budget = settings.Options.Sampling.Budget;
        TrainingOptions options = settings.Options with
        {
            EpisodeTag = scenario.EpisodeTag + plant.EpisodeTag,
            Sampling = settings.Options.Sampling with
            {
                Recorded =
                [
                    .. settings.Traces.SelectMany(path => Recordings.OfTrace(path, plant.Model, budget)),
                    .. settings.Loads.SelectMany(path => Recordings.OfLoad(path, scenario, budget, notes)),
                ],
            },
        };
        OptionRanges.Check(options, plant.Model);
        return new ShardPlan(plant.Model, plant.CreateEpisode, options);
    }
}
