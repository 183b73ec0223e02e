using Control.Runtime.Estimation;
using Control.Runtime.Modeling;

namespace Control.Plants.Described;

/// <summary>A scenario's estimator section: what is measured, and how far the sensors and the model are trusted.</summary>
internal sealed record EstimatorSettings(Sensor[] Sensors, StateBelief[] Beliefs)
{
    private const double SensorNoise = 0.1, StateNoise = 0.01, DisturbanceNoise = 0.05, StartError = 1;

    /// <summary>Null if every state is measured and nothing has to be estimated.</summary>
    public static EstimatorSettings? Read(Description described, Settings estimator, Func<Named<Variable>, double> startOf)
    {
        if (estimator.Keys.Count == 0 && described.Disturbances.Length == 0)
        {
            return null;
        }

        estimator.RefuseUnknown("measure", "noise", "process_noise", "start", "start_error");
        Dictionary<string, Expr> readable = described.StatesAndOutputs.ToDictionary(signal => signal.Name, signal => signal.Value);
        Sensor SensorOf(string name) => readable.TryGetValue(name, out Expr? value)
            ? new Sensor(name, value, estimator.Table("noise").Positive(name, SensorNoise, 1e100))
            : throw estimator.Error(
                "measure", $"names '{name}', which is not a state or an output. {Spelling.Suggest(name, readable.Keys)}");
        StateBelief BeliefOf(Named<Variable> state, double start, double noise) => new(
            state.Value,
            estimator.Table("start").Number(state.Name, start),
            estimator.Table("start_error").Number(state.Name, StartError, 0, 1e100),
            estimator.Table("process_noise").Number(state.Name, noise, 0, 1e100));
        return new EstimatorSettings(
            [.. estimator.Texts("measure", [.. described.States.Select(state => state.Name)]).Distinct().Select(SensorOf)],
            [
                .. described.States.Select(state => BeliefOf(state, startOf(state), StateNoise)),
                .. described.Disturbances.Select(disturbance => BeliefOf(disturbance, 0, DisturbanceNoise)),
            ]);
    }
}
