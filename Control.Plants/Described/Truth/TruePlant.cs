using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Verification;
using MathNet.Numerics.LinearAlgebra;

namespace Control.Plants.Described;

/// <summary>
/// A simulation whose states come from a truth, and are judged by the model's costs and limits. A state that the truth does not give
/// follows the model, moved as little as makes the outputs those that the truth gives.
/// </summary>
internal sealed class TruePlant : IPlant, IDisturbable, IIndicators, IDisposable
{
    private readonly ModelPlant modelled;
    private readonly ITruth truth;
    private readonly Action<Verifier, double[]> advance;

    /// <summary>The parts of a period between the ends of dead times, with what the truth takes in each.</summary>
    private readonly (double From, double To, Expr[] Taken)[] parts;
    private readonly (int Given, int State)[] states;

    /// <summary>An output is its weights × the measurements + its offset. The gain is each measurement's share of its error.</summary>
    private readonly (int Given, double[] Weights, double Offset, double[] Gain)[] outputs;
    private readonly int[] recorded;
    private readonly double[] given, taken, errors, indicators;
    private long step;
    private bool isDisposed;

    public TruePlant(ModelPlant modelled, ITruth truth, Description described)
    {
        this.modelled = modelled;
        this.truth = truth;
        advance = Advance;
        parts = Parts(described, [.. truth.Takes.Select(name => described.Names.Find(name)!)]);
        states = [.. truth.Gives.Index().Where(each => described.States.Any(state => state.Name == each.Item))
            .Select(each => (each.Index, Model.Parameter(each.Item).Offset))];
        recorded = [.. Enumerable.Range(0, truth.Gives.Count).Except(states.Select(state => state.Given))];
        outputs = Outputs(described);
        IndicatorNames = [.. recorded.Select(index => $"true_{truth.Gives[index]}"), .. ((IIndicators)modelled).IndicatorNames];
        given = new double[truth.Gives.Count];
        taken = new double[truth.Takes.Count];
        errors = new double[outputs.Length];
        indicators = new double[IndicatorNames.Count];
        Adopt(State);
    }

    public Model Model => ((IDisturbable)modelled).Model;

    public Span<double> State => ((IDisturbable)modelled).State;

    public IReadOnlyList<string> IndicatorNames { get; }

    public ReadOnlySpan<double> Indicators => indicators;

    /// <summary>The present values of what the truth gives.</summary>
    public ReadOnlySpan<double> Given => given;

    /// <summary>An output's place in <see cref="Given"/>, or −1.</summary>
    public int PlaceOfOutput(string name) => recorded.FirstOrDefault(index => truth.Gives[index] == name, -1);

    public bool Read(Span<double> measurements, Span<double> previews)
    {
        if (!isDisposed && !truth.HasEnded && modelled.Read(measurements, previews))
        {
            return true;
        }

        Dispose();
        return false;
    }

    public StepOutcome Apply(ReadOnlySpan<double> inputs)
    {
        ObjectDisposedException.ThrowIf(isDisposed, this);
        for (int i = 0; i < recorded.Length; i++)
        {
            indicators[i] = given[recorded[i]];
        }

        foreach ((int index, int state) in states)
        {
            if (State[state] != given[index])
            {
                truth.Push(index, State[state]);
            }
        }

        StepOutcome outcome = modelled.Apply(inputs, advance);
        ((IIndicators)modelled).Indicators.CopyTo(indicators.AsSpan(recorded.Length));
        step++;
        return outcome;
    }

    public void Dispose()
    {
        if (!isDisposed)
        {
            isDisposed = true;
            truth.Dispose();
        }
    }

    private static (double, double, Expr[])[] Parts(Description described, Expr[] signals)
    {
        Discretizer discretizer = described.Builder.Discretizer();
        double[] edges = [.. described.Builder.Delays.Values.Select(steps => steps % 1).Append(0).Append(1).Distinct().Order()];
        Expr[] From(double share) =>
            [.. signals.Select(signal => discretizer.Delay(signal, steps => share < steps % 1 ? Math.Ceiling(steps) : Math.Floor(steps)))];
        return [.. edges.Zip(edges.Skip(1), (from, to) => (from, to, From(from)))];
    }

    /// <summary>Only an output of states alone says anything about them.</summary>
    private (int, double[], double, double[])[] Outputs(Description described)
    {
        Named<Expr>[] known = [.. described.Outputs.Where(output => truth.Gives.Contains(output.Name)
            && output.Value.Symbols().All(symbol => symbol is { Moment: Moment.Now, Declaration.Kind: DeclarationKind.State }))];
        if (known.Length == 0)
        {
            return [];
        }

        // The states and the disturbances are the first measurements.
        var map = LinearMap.Of(
            [.. known.Select(output => output.Value)], [.. described.States.Concat(described.Disturbances).Select(each => each.Value)]);
        bool IsFree(int state) => state < described.States.Length && !states.Any(each => each.State == state);
        Matrix<double> gain = map.Matrix.MapIndexed((_, state, weight) => IsFree(state) ? weight : 0).PseudoInverse();
        return [.. known.Select((output, row) =>
            (PlaceOfOutput(output.Name), map.Matrix.Row(row).ToArray(), map.Remainder[row].Constant!.Value, gain.Column(row).ToArray()))];
    }

    private void Advance(Verifier signals, double[] next)
    {
        foreach ((double from, double to, Expr[] held) in parts)
        {
            for (int i = 0; i < held.Length; i++)
            {
                taken[i] = signals.Value(held[i], 0);
            }

            truth.Advance(taken, from, to);
        }

        Adopt(next);
    }

    private void Adopt(Span<double> measurements)
    {
        truth.Read(given);
        if (Array.FindIndex(given, value => !double.IsFinite(value)) is var wrong and >= 0)
        {
            throw new InputException($"At step {step} the truth gives {given[wrong]} for '{truth.Gives[wrong]}'. "
                + "Look for a division by zero, the root or logarithm of a negative number, or dynamics far faster than the period.");
        }

        foreach ((int index, int state) in states)
        {
            measurements[state] = given[index];
        }

        for (int row = 0; row < outputs.Length; row++)
        {
            (int index, double[] weights, double offset, _) = outputs[row];
            errors[row] =
                given[index] - offset - System.Numerics.Tensors.TensorPrimitives.Dot<double>(weights, measurements[..weights.Length]);
        }

        for (int row = 0; row < outputs.Length; row++)
        {
            for (int state = 0; state < outputs[row].Gain.Length; state++)
            {
                measurements[state] += outputs[row].Gain[state] * errors[row];
            }
        }
    }
}
