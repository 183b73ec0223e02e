using Control.Runtime.Modeling;

namespace Control.Runtime.Estimation;

/// <summary>An output that is measured.</summary>
/// <param name="Name">Its name, in messages and on a link.</param>
/// <param name="Value">What it reads: a linear expression of the model's states.</param>
/// <param name="Noise">The standard deviation of its error; above zero.</param>
public sealed record Sensor(string Name, Expr Value, double Noise);

/// <summary>
/// What is known of a state without measuring it. For a constant disturbance, declare a state whose next value is itself.
/// </summary>
/// <param name="State">The state.</param>
/// <param name="Start">The first estimate.</param>
/// <param name="StartError">The standard deviation of that estimate's error.</param>
/// <param name="ProcessNoise">The standard deviation of what the model misses in one step.</param>
public sealed record StateBelief(Variable State, double Start, double StartError, double ProcessNoise);
