using Control.Runtime.Loop;
using Control.Runtime.Modeling;

namespace Control.Plants.FuelCell;

/// <summary>The fuel cell, driven through a load from a file or a generated one.</summary>
internal sealed class FuelCellPlant : PlantDefinition
{
    private const int GeneratedSteps = 1_200;
    private const int EpisodeSteps = 200;

    /// <summary>A longer run repeats its generated drive, so that memory does not grow with it.</summary>
    private const int LongestJourney = 100_000;

    private static readonly Driving[] Journey = [Driving.Urban, Driving.Rural, Driving.Highway, Driving.Urban];
    private static readonly Driving[] Mix = [Driving.Congested, .. Journey, Driving.Rural, Driving.Highway, Driving.Aggressive];

    private readonly FuelCellModel cell;
    private readonly RoadLoad road;
    private readonly double[] start;
    private readonly double[] load;
    private readonly int steps;
    private readonly bool repeats;

    public FuelCellPlant(Settings plant, Settings run)
    {
        cell = new FuelCellModel(plant);
        road = RoadLoad.Read(plant.Table("vehicle"));
        Model = plant.Blaming("", cell.Build);
        start = [run.Number("energy"), run.Flag("on") ? 1 : 0];
        var file = new LoadFile(run);
        int seed = run.Integer("seed");
        if (run.Path("load") is { } path)
        {
            (load, string note) = file.Read(path, road, Period);
            steps = run.Steps("steps", Period, load.Length, load.Length);
            Remarks.Add(note);
        }
        else
        {
            steps = run.Steps("steps", Period, GeneratedSteps, MostSteps);
            (load, repeats) = (GenerateJourney(seed), true);
        }

        (Units["energy"], Units["power"], Units["load"]) = ("kJ", "kW", "kW");
    }

    public override Model Model { get; }

    public override TimeSpan Period => cell.Period;

    internal override int Steps => steps;

    public override IPlant CreatePlant() => Simulate(start, load, steps, repeats);

    public override IPlant CreateEpisode(int seed)
    {
        Random random = Draws.Seeded(seed);
        int skipped = random.Next(100), length = EpisodeSteps + Model.Horizon;
        var drive = new DriveGenerator(random, Period.TotalSeconds, skipped + length);
        while (!drive.IsComplete)
        {
            drive.Drive(Mix[random.Next(Mix.Length)], random.Next(80, 400));
            if (random.Chance(0.15))
            {
                drive.Idle(random.Next(20, 150));
            }
        }

        // Other cars and other payloads.
        double scale = random.Chance(0.5) ? 1 : random.Between(0.5, 1.6);
        double[] demand = [.. road.Of(drive.Speeds, Period.TotalSeconds).Skip(skipped).Take(length).Select(power => scale * power)];
        return Simulate([random.Between(cell.MinEnergy, cell.MaxEnergy), random.Next(2)], demand, EpisodeSteps, repeat: false);
    }

    /// <summary>After the end of the load the car is parked, or starts again.</summary>
    private ModelPlant Simulate(
        double[] measurements, double[] demand, int count, bool repeat) => new(Model, measurements, count, (step, previews) =>
    {
        for (int i = 0; i < previews.Length; i++)
        {
            previews[i] = step + i < demand.Length ? demand[step + i] : repeat ? demand[(step + i) % demand.Length] : 0;
        }
    });

    /// <summary>A drive that the plant can meet: the load is cut wherever a cell at full power would have lost half its band.</summary>
    private double[] GenerateJourney(int seed)
    {
        double tau = Period.TotalSeconds, reserve = (cell.MaxEnergy - cell.MinEnergy) / 2, deficit = 0;
        var drive = new DriveGenerator(Draws.Seeded(seed), tau, Math.Min(steps, LongestJourney) + Model.Horizon);
        drive.Idle(10);
        for (int leg = 0; !drive.IsComplete; leg++)
        {
            drive.Drive(Journey[leg % Journey.Length], GeneratedSteps / Journey.Length - 30);
        }

        double[] demand = road.Of(drive.Speeds, tau);
        foreach (ref double power in demand.AsSpan())
        {
            power = Math.Min(power, cell.MaxPower + (reserve - deficit) / tau);
            deficit = Math.Max(0, deficit + tau * (power - cell.MaxPower));
        }

        return demand;
    }
}
