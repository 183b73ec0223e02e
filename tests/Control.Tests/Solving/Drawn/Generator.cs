namespace Control.Tests.Solving.Drawn;

/// <summary>Draws a sketch from a seed: its family, signals and dynamics. Limits and costs follow, once the horizon is known.</summary>
internal sealed class Generator
{
    private const int LongestHorizon = 60;

    private readonly Sketch sketch = new();
    private readonly Dice dice;
    private readonly List<Quantity> drivers = [];
    private readonly string family;
    private readonly bool isLongHand;
    private decimal growth = 1;

    private Generator(int seed)
    {
        dice = new Dice(seed, sketch);
        isLongHand = seed % 8 == 7;
        family = dice.Note(dice.Whole(0, 99) switch
        {
            < 48 => "mixed",
            < 70 => "convex",
            < 73 => "long",
            < 85 => "discrete",
            < 93 => "static",
            < 97 => "single-point",
            _ => "open-ended",
        });
    }

    private bool IsStatic => family == "static";

    public static Sketch Draw(int seed) => new Generator(seed).Draw();

    private Sketch Draw()
    {
        Quantity[] states = [.. Enumerable.Range(0, IsStatic ? 0 : dice.Pick(1, 1, 1, 2, 2, 3)).Select(_ => Add("x", Role.State))];
        int continuous = family switch { "discrete" => 0, "static" => dice.Whole(2, 5), "long" => 1, _ => dice.Pick(1, 1, 2) };
        drivers.AddRange(Enumerable.Range(0, continuous).Select(_ => Continuous()));
        if (family is "mixed" or "discrete" or "static")
        {
            new Choices(sketch, dice, this).Draw(family == "discrete", isLongHand && family != "discrete");
        }

        foreach (Quantity state in states)
        {
            DrawDynamics(state, states);
        }

        sketch.Horizon = DrawHorizon();
        if (family is "mixed" or "discrete" && sketch.Horizon > 2 && dice.Has("held", 0.05))
        {
            sketch.DiscreteHorizon = dice.Whole(1, sketch.Horizon - 1);
        }

        new Limits(sketch, dice, this).Draw(family);
        new Prices(sketch, dice, this).Draw(family);
        return CutPreviews();
    }

    public Quantity Add(string prefix, Role role)
    {
        int number = sketch.Signals.Count(other => other.Name.StartsWith(prefix, StringComparison.Ordinal));
        var signal = new Quantity($"{prefix}{number}", role);
        sketch.Signals.Add(signal);
        return signal;
    }

    /// <summary>Lets an input act on the states.</summary>
    public void Drive(Quantity input) => drivers.Add(input);

    public Quantity Preview(double least = 0, double most = 1)
    {
        Quantity preview = Add("p", Role.Preview);
        preview.Min = (decimal)least;
        preview.Max = (decimal)most;
        preview.Values = [.. Enumerable.Range(0, LongestHorizon).Select(_ =>
            dice.Chance(0.05) ? Math.Max(0, (decimal)least) : dice.Number(least, most))];
        return preview;
    }

    private Sketch CutPreviews()
    {
        foreach (Quantity preview in sketch.Signals.Where(signal => signal.Role == Role.Preview))
        {
            preview.Values = preview.Values[..sketch.Horizon];
        }

        return sketch;
    }

    private Quantity Continuous()
    {
        Quantity input = Add("u", Role.Continuous);
        input.Min = dice.Chance(0.55) ? 0 : -dice.Number(0.5, 2.5);
        input.Max = dice.Number(0.8, 2.5);
        input.Start = dice.Number((double)input.Min, (double)input.Max);
        if (family != "single-point" && dice.Has("unbounded-input", 0.15))
        {
            int side = dice.Whole(0, 3);
            input.Min = side < 2 ? input.Min : null;
            input.Max = side == 3 ? input.Max : null;
        }

        return input;
    }

    private void DrawDynamics(Quantity state, Quantity[] states)
    {
        decimal pole = dice.Kind("stable", "stable", "integrating", "integrating", "stiff", "unstable") switch
        {
            "stable" => dice.Number(0.2, 0.98) * (dice.Chance(0.1) ? -1 : 1),
            "integrating" => 1,
            "stiff" => dice.Number(0.01, 0.5) / 10,
            _ => dice.Number(1.02, family == "long" ? 1.25 : 1.6),
        };
        growth = Math.Max(growth, pole);
        state.Start = dice.Number(0, 2) * (pole > 1 ? 0.2m : 1);
        state.Next = pole * state;
        int index = Array.IndexOf(states, state);
        if (index > 0)
        {
            state.Next += dice.Signed(0.05, 0.6) * states[index - 1];
        }

        if (index == 0 && states.Length > 1 && dice.Has("feedback", 0.3))
        {
            state.Next += dice.Signed(0.02, 0.2) * states[1];
            growth += 0.2m;
        }

        foreach (Quantity input in drivers.Where(input => index == 0 || dice.Chance(0.4)))
        {
            Form push = (input == drivers[0] ? dice.Number(0.2, 1.5) : dice.Signed(0.2, 1.5)) * input;
            state.Next += dice.Has("preview-gain", 0.05) ? push.Times(Preview(0.5, 1.5)) : push;
        }

        if (dice.Has("preview-load", index == 0 ? 0.45 : 0.1))
        {
            state.Next -= ((Form)dice.Number(0.2, 1)).Times(Preview());
        }
    }

    /// <summary>As many steps as brute force can afford.</summary>
    private int DrawHorizon()
    {
        double ways = Math.Max(1, sketch.Exclusive.Length)
            * sketch.Inputs.Where(input => input.IsDiscrete).Aggregate(1, (product, input) => product * input.Values.Length)
            * sketch.Rules.Aggregate(1, (product, rule) => product * rule.Alternatives.Length);
        int affordable = (int)(dice.Whole(3, sketch.Inputs.All(input => input.IsDiscrete) ? 10 : 7) / Math.Log2(Math.Max(ways, 2)));
        int horizon = family switch
        {
            "static" => 1,
            "long" => Math.Min(dice.Whole(20, LongestHorizon), (int)(Math.Log(1e6) / Math.Log((double)growth + 1e-3))),
            "single-point" => dice.Whole(1, 4),
            _ => ways == 1 ? dice.Whole(1, 12) : Math.Max(1, affordable),
        };
        return sketch.Signals.Any(signal => signal.IsDelayed) ? horizon + 1 : horizon;
    }
}
