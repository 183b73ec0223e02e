using Control.Plants;
using Control.Runtime.Modeling;

namespace Control.Simulation;

/// <summary>A scenario's stress section.</summary>
/// <param name="Misses">The share of steps that miss at random.</param>
/// <param name="Burst">The length of the injected bursts.</param>
/// <param name="LongestBurst">The longest burst to try; 0 leaves that search out.</param>
/// <param name="Seed">Seeds the random misses.</param>
internal sealed record StressSettings(double Misses, int Burst, int LongestBurst, int Seed)
{
    public static StressSettings Usual(Model model) => Read(Scenario.Empty, model);

    public static StressSettings Read(Scenario scenario, Model model)
    {
        Settings stress = scenario.Section("stress");
        var settings = new StressSettings(
            stress.Number("misses", 0.2, 0, 1),
            stress.Integer("burst", 5, 1, 1_000_000),
            stress.Integer("longest_burst", Math.Max(model.Horizon, 10), 0, 1_000_000),
            stress.Integer("seed", 1));
        stress.RefuseUnknown();
        return settings;
    }
}
