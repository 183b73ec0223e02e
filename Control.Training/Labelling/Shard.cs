using Control.Runtime.Policies;

namespace Control.Training.Labelling;

/// <summary>Parameters with the teacher's answer. Samples of one trajectory are neighbours, and stay on one side of a split.</summary>
internal sealed record Sample(double[] Parameters, long Trajectory, double Cost, bool IsProven, Strategy Strategy);

/// <summary>The samples that had a plan, out of <c>Drawn</c>.</summary>
/// <param name="Drawn">The samples drawn.</param>
/// <param name="Samples">Those that were labelled.</param>
/// <param name="Infeasible">Of the others, those proven to have no plan.</param>
/// <param name="OutOfBudget">Those for which the teacher's budget ended first.</param>
/// <param name="Work">The work of driving the episodes and of the teacher.</param>
internal sealed record Shard(int Drawn, Sample[] Samples, int Infeasible = 0, int OutOfBudget = 0, long Work = 0);
