using Control.Plants;
using Control.Tests.Cli;

namespace Control.Tests.Training;

/// <summary>The fuel cell, cut down to train in a moment.</summary>
internal static class SmallFuelCell
{
    private static readonly string[] Settings =
        [
            "plant.horizon=6", "run.steps=40", "training.samples=200", "training.sampling.shard_size=20", "training.workers=2",
            "training.network.width=16", "training.network.epochs=3",
        ];

    public static Scenario Load(params string[] settings) => Scenario.Load("fuel-cell", [.. Settings, .. settings]);

    public static Mpc Run(string command, params string[] args) =>
        Mpc.Run([command, "fuel-cell", .. Settings.Select(setting => $"--set={setting}"), .. args]);

    public static Mpc Succeed(string command, params string[] args)
    {
        Mpc result = Run(command, args);
        Assert.True(result.ExitCode == 0, result.Error);
        return result;
    }

    /// <summary>The message of a command that must be refused before it trains anything.</summary>
    public static string Refusal(string command, params string[] args)
    {
        Mpc result = Run(command, args);
        Assert.Equal(2, result.ExitCode);
        Assert.DoesNotMatch("Training a|cached policy", result.Error);
        return result.Error;
    }

    /// <summary>The name and content of every shard in a data folder.</summary>
    public static (string Name, string Bytes)[] Shards(string folder) =>
        [.. Directory.GetFiles(folder, "*.shard", SearchOption.AllDirectories)
            .Order()
            .Select(path => (Path.GetRelativePath(folder, path), Convert.ToBase64String(File.ReadAllBytes(path))))];
}
