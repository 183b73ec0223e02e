namespace Control.Training.Labelling;

/// <summary>What a pilot chose and measured. Stored pilots depend on the order of the fields.</summary>
/// <param name="Pull">For <see cref="SamplingOptions.Pull"/>.</param>
/// <param name="Radius">For <see cref="SamplingOptions.Radius"/>.</param>
/// <param name="DriverBudget">The work for <see cref="SamplingOptions.Budget"/>.</param>
/// <param name="TeacherBudget">The work for <see cref="TrainingOptions.TeacherBudget"/>.</param>
/// <param name="DriverWork">The mean work of driving an episode from one sample to the next.</param>
/// <param name="TeacherWork">The mean work of labelling a sample.</param>
/// <param name="StrategyWork">The mean work of solving one strategy for a sample.</param>
/// <param name="IsFutile">Whether exact solving is so quick that a network has little to gain.</param>
internal sealed record PilotFindings(
    double Pull, double Radius, long DriverBudget, long TeacherBudget, long DriverWork, long TeacherWork, long StrategyWork, bool IsFutile);
