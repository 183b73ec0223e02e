using Control.Plants;
using Control.Plants.FuelCell;
using Control.Runtime;

namespace Control.Tests.Signals;

/// <summary>Reads a file as the fuel cell's load, in kW.</summary>
internal static class Loads
{
    public static (double[] Load, string Note) Read(string path, params string[] overrides) =>
        Read(path, TimeSpan.FromSeconds(1), overrides);

    public static (double[] Load, string Note) Read(string path, TimeSpan period, params string[] overrides)
    {
        var scenario = Scenario.Load("fuel-cell", overrides);
        return new LoadFile(scenario.Section("run")).Read(path, RoadLoad.Read(scenario.Section("plant").Table("vehicle")), period);
    }

    public static string Refusal(string path, params string[] overrides) =>
        Assert.Throws<InputException>(() => Read(path, overrides)).Message;
}
