using Control.Plants.Links;
using Control.Runtime.Loop;
using Control.Runtime.Solving;

namespace Control.Plants;

/// <summary>Reads the scenario's settings for the controller and the loop.</summary>
internal static class LoopSettings
{
    public static readonly string[] Overruns = ["kill", "skip-next"];
    public static readonly string[] Fallbacks = ["shifted-plan", "hold", "safe-law"];

    public static ControllerOptions Controller(Scenario scenario) => new()
    {
        Budget = scenario.Section("controller").Budget("budget", Budget.OfWork(ControllerSettings.DefaultWork)),
        CoastSteps = LinkSettings.ReadCoastSteps(scenario.Section("link"), scenario.Section("udp").Integer("planned_steps", 0)),
    };

    public static RealTimeOptions RealTime(Scenario scenario, PlantDefinition plant)
    {
        Settings settings = scenario.Section("realtime");
        var options = new RealTimeOptions { Period = settings.Duration("period", plant.Period) };
        options = options with
        {
            Deadline = settings.Has("deadline") ? settings.Duration("deadline") : null,
            Margin = settings.Has("margin") ? settings.Duration("margin") : null,
            Overrun = (Overrun)Array.IndexOf(Overruns, settings.Choice("overrun", Overruns[0], Overruns)),
            Fallback = (Fallback)Array.IndexOf(Fallbacks, settings.Choice("fallback", Fallbacks[0], Fallbacks)),
            BufferSteps = settings.Integer("buffer", options.BufferSteps),
            Priority = settings.Has("priority") ? settings.Integer("priority") : null,
            Cpu = settings.Has("cpu") ? settings.Integer("cpu") : null,
            LockMemory = settings.Flag("lock_memory", false),
        };
        settings.RefuseUnknown();

        // A plant too fast for real time may still be simulated.
        return options.Fault is var (key, reason) && settings.Has(key) ? throw settings.Error(key, reason) : options;
    }
}
