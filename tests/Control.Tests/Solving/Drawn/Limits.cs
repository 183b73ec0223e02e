namespace Control.Tests.Solving.Drawn;

/// <summary>Draws a sketch's plain limits. Most lie near the path of a random plan, so that they bind and can usually be met.</summary>
internal sealed class Limits(Sketch sketch, Dice dice, Generator generator)
{
    private Quantity[] Free => [.. sketch.Inputs.Where(input => !input.Name.StartsWith('h'))];

    public void Draw(string family)
    {
        if (family == "single-point")
        {
            SinglePoint();
            return;
        }

        var path = new Replay(sketch, sketch.Inputs.ToDictionary(input => input, RandomSeries));
        if (sketch.States.Length > 0)
        {
            OnStates(path, family);
        }

        for (int i = 0; i < (family == "static" ? 3 : family == "long" ? 0 : 1); i++)
        {
            OnInputs(path, family == "static" ? 0.6 : 0.2);
        }
    }

    private static decimal Rounded(double value) => Math.Round((decimal)Math.Clamp(value, -20, 20), 2);

    private double[] RandomSeries(Quantity input) => [.. Enumerable.Range(0, sketch.Horizon).Select(_ =>
        input.IsDiscrete ? (double)input.Start
        : input.Name.StartsWith('h') ? 0
        : (double)dice.Number((double)(input.Min ?? -1), (double)(input.Max ?? 1)) / 2)];

    private void OnStates(Replay path, string family)
    {
        // Soft limits are all on one state, so that their sum does not depend on the units.
        bool isSoft = dice.Has("soft", 0.15);
        foreach (Quantity state in sketch.States.Take(family == "long" ? 1 : 3))
        {
            double[] values = [.. Enumerable.Range(1, sketch.Horizon).Select(step => path.Value(state, step))];
            double tightest = isSoft ? -1.5 : -0.2;
            if (dice.Has("state-limit", isSoft ? 0.8 : 0.35))
            {
                Form least = Rounded(values.Min()) - dice.Number(tightest, 0.8);
                least -= dice.Has("preview-limit", 0.2) ? ((Form)0.5m).Times(generator.Preview()) : 0;
                sketch.Rules.Add(new Rule([1 * state >= least]) { IsSoft = isSoft });
            }

            if (dice.Has("state-limit", isSoft ? 0.5 : 0.3))
            {
                sketch.Rules.Add(new Rule([1 * state <= Rounded(values.Max()) + dice.Number(tightest, 0.8)]) { IsSoft = isSoft });
            }

            if (dice.Has("terminal-limit", 0.18))
            {
                Form end = Rounded(values[^1]) + dice.Number(-0.3, 0.3 - tightest);
                Row row = family != "discrete" && dice.Has("equality", 0.35) ? (1 * state).EqualTo(end) : 1 * state >= end;
                sketch.Rules.Add(new Rule([row]) { IsAtEnd = true, IsSoft = isSoft });
            }

            isSoft = false;
        }

        if (dice.Has("rate-limit", family == "long" ? 0.05 : 0.15))
        {
            Quantity input = dice.Pick(Free);
            decimal rate = input.IsDiscrete ? 1 : dice.Number(0.2, 1);
            sketch.Rules.Add(new Rule([1 * input - input.Shifted(-1) <= rate]));
            sketch.Rules.Add(new Rule([input.Shifted(-1) - input <= rate]));
        }
    }

    private void OnInputs(Replay path, double probability)
    {
        Quantity[] signals = [.. Free.Concat(sketch.States.Take(1)).Where((_, i) => i == 0 || dice.Chance(0.7))];
        if (signals.Length < 2 || !dice.Has("coupled", probability))
        {
            return;
        }

        Form sum = signals.Aggregate((Form)0, (total, signal) => total + dice.Signed(0.2, 2) * signal);
        Form level = Rounded(path.Value(sum, 0));
        level += dice.Has("preview-limit", 0.3) ? ((Form)0.3m).Times(generator.Preview()) : 0;
        bool isEquality = !signals[0].IsDiscrete && dice.Has("equality", 0.35);
        sketch.Rules.Add(new Rule([isEquality ? sum.EqualTo(level) : sum <= level + dice.Number(0, 1)]));
    }

    /// <summary>Limits that leave one plan, or one value of some inputs, or that miss it narrowly.</summary>
    private void SinglePoint()
    {
        decimal miss = dice.Has("near-miss", 0.3) ? dice.PowerOfTen(-4, -1) : 0;
        Quantity[] inputs = sketch.Inputs;
        if (dice.Chance(0.4))
        {
            Form sum = inputs.Aggregate((Form)0, (total, input) => total + dice.PowerOfTen(-3, 2) * (1 * input - input.Min.Value));
            sketch.Rules.Add(new Rule([sum <= -miss]));
            return;
        }

        // The state at the end is linear in the inputs, so it is largest with each of them at one of its limits.
        Quantity state = dice.Pick(sketch.States);
        double End(Dictionary<Quantity, double[]> plan) => new Replay(sketch, plan).Value(state, sketch.Horizon);
        var plan = inputs.ToDictionary(input => input, input => Enumerable.Repeat((double)input.Min, sketch.Horizon).ToArray());
        foreach (Quantity input in inputs)
        {
            for (int step = 0; step < sketch.Horizon; step++)
            {
                double before = End(plan);
                plan[input][step] = (double)input.Max;
                plan[input][step] = (double)(End(plan) > before ? input.Max : input.Min);
            }
        }

        decimal reach = Math.Round((decimal)End(plan), 13);
        sketch.Rules.Add(new Rule([1 * state >= reach + miss]) { IsAtEnd = true });
    }
}
