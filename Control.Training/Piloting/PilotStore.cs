using Control.Runtime;
using Control.Runtime.Policies;
using Control.Training.Labelling;

namespace Control.Training.Piloting;

/// <summary>
/// The findings of one plan's pilot, as a file in the data folder. One that cannot be read or written costs only another pilot.
/// </summary>
internal sealed class PilotStore(ShardPlan plan, string dataFolder)
{
    private static readonly ChecksummedFormat Format = new("pilot", "MPCPILOT", Version: 1);

    private readonly string path = Path.Combine(dataFolder, $"{TrainingKeys.OfPilot(plan)}.pilot");

    public PilotFindings? Find()
    {
        try
        {
            return !File.Exists(path) ? null : Format.Read(path, (reader, _) => new PilotFindings(
                Pull: reader.ReadDouble(),
                Radius: reader.ReadDouble(),
                DriverBudget: reader.ReadInt64(),
                TeacherBudget: reader.ReadInt64(),
                DriverWork: reader.ReadInt64(),
                TeacherWork: reader.ReadInt64(),
                StrategyWork: reader.ReadInt64(),
                IsFutile: reader.ReadBoolean()));
        }
        catch (InputException)
        {
            return null;
        }
    }

    public void Save(PilotFindings findings)
    {
        try
        {
            Format.Write(path, writer =>
            {
                writer.Write(findings.Pull);
                writer.Write(findings.Radius);
                writer.Write(findings.DriverBudget);
                writer.Write(findings.TeacherBudget);
                writer.Write(findings.DriverWork);
                writer.Write(findings.TeacherWork);
                writer.Write(findings.StrategyWork);
                writer.Write(findings.IsFutile);
            });
        }
        catch (Exception error) when (error is InputException || AtomicFile.IsRefusal(error))
        {
            // Labelling meets the same folder, and tells the user.
        }
    }
}
