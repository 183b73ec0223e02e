using Control.Tests.Solving.Drawn;

namespace Control.Tests.Solving;

/// <summary>Draws plants whose units act through a storage, written in the many ways that users write them.</summary>
internal sealed class StorageSketches
{
    private readonly Sketch sketch = new();
    private readonly Dice dice;
    private readonly Quantity store;

    private StorageSketches(int seed)
    {
        dice = new Dice(seed, sketch);
        store = Add(Role.State);
    }

    /// <summary>A plant with about so many combinations of choices over its horizon, as a power of two.</summary>
    public static Sketch Draw(int seed, int bits, bool hasSecond = false) => new StorageSketches(seed).Draw(bits, hasSecond);

    private Sketch Draw(int bits, bool hasSecond)
    {
        int units = dice.Pick(1, 1, 2, 2, 3);
        bool hasBus = dice.Has("bus", 0.4), excludes = hasBus && units < 3 && dice.Has("either", 0.3);
        sketch.Horizon = Math.Max(2, bits / (units + (excludes ? 1 : 0)));
        sketch.DiscreteHorizon = dice.Has("held", 0.1) ? dice.Whole(1, sketch.Horizon) : null;
        Form[] outputs = [.. Enumerable.Range(0, units).Select(_ => Unit(1.0 / units))];
        Form surplus = outputs.Aggregate((sum, output) => sum + output) - Load(0.9);
        surplus = hasSecond ? surplus - Second(outputs[0], hasBus) : surplus;
        Form kept = !dice.Has("leak", 0.4) ? store : dice.Chance(0.7) ? dice.Number(0.7, 1.05) * store : (1 * store).Times(Preview(0.8, 1));
        store.Next = kept + dice.Pick(1, 1, 0.5m) * (hasBus ? Battery(surplus, excludes) : surplus);
        Store();
        return sketch;
    }

    private Quantity Add(Role role, decimal? min = null, decimal? max = null)
    {
        var signal = new Quantity($"s{sketch.Signals.Count}", role) { Min = min, Max = max };
        sketch.Signals.Add(signal);
        return signal;
    }

    /// <summary>Steady and round values make ties, and plans that only just fit.</summary>
    private Quantity Preview(double least, double most)
    {
        Quantity preview = Add(Role.Preview, (decimal)least, (decimal)most);
        bool isRound = dice.Chance(0.3);
        decimal steady = dice.Chance(0.2) ? dice.Number(least, most) : -1;
        preview.Values =
        [
            .. Enumerable.Range(0, sketch.Horizon)
                .Select(_ => steady >= 0 ? steady : Math.Round(dice.Number(least, most), isRound ? 1 : 2)),
        ];
        return preview;
    }

    private Form Load(double most) => ((Form)1).Times(Preview(0, most));

    private void Require(Row row, Quantity when = null, decimal value = 0) => sketch.Rules.Add(new Rule([row]) { When = when, Is = value });

    private void Charge(Shape shape, decimal weight, Form form, Quantity preview = null) =>
        sketch.Prices.Add(new Price(shape, weight, form, preview));

    private Form Unit(double share)
    {
        decimal most = dice.Number(share, 2 * share), least = dice.Chance(0.5) ? 0 : dice.Number(0, 0.6 * share);
        if (dice.Has("finite-set", 0.08))
        {
            Quantity level = Add(Role.FiniteSet);
            level.Values = [0, most];
            Charge(Shape.Square, dice.Number(0, 1), level);
            return level;
        }

        Quantity on = Mode();
        Charge(Shape.Linear, dice.Number(0, 0.4), on);
        if (dice.Has("fixed-power", 0.1))
        {
            return most * on;
        }

        Quantity power = Add(Role.Continuous, 0, most);
        if (dice.Has("big-M", 0.3))
        {
            Require(1 * power <= dice.Pick(most, 1000, 1_000_000) * on);
            Require(1 * power >= least * on);
        }
        else
        {
            Require(1 * power <= 0, on, 0);
            Require(1 * power >= least, on, 1);
        }

        if (!on.IsDelayed && dice.Has("slow-start", 0.1))
        {
            Require(1 * power <= 0.7m * most + most * on.Shifted(-1));
        }

        Charge(Shape.Linear, dice.Pick(0.5m, dice.Number(0, 1)), power, dice.Has("price", 0.3) ? Preview(0, 1) : null);
        Charge(dice.Pick(Shape.Square, Shape.Product), dice.Pick(0, 1e-9m, dice.Number(0, 2), dice.Number(0, 2)), power);
        Charge(Shape.PositivePart, dice.Has("kink", 0.2) ? dice.Number(0, 1) : 0, 1 * power - 0.6m * most);
        return dice.Has("efficiency", 0.1) ? (1 * power).Times(Preview(0.5, 1)) : power;
    }

    private Quantity Mode()
    {
        Quantity on = Add(Role.Mode, 0, 1);
        on.Values = [0, 1];
        on.Start = dice.Whole(0, 1);
        int window = dice.Whole(2, sketch.Horizon + 2), longest = 2 + sketch.Horizon / 6;
        on.Switches = !dice.Has("rule", 0.7) ? null : new Switches(
            dice.Chance(0.6) ? dice.Whole(1, longest) : null,
            window,
            dice.Whole(1, longest),
            dice.Whole(1, longest),
            dice.Chance(0.2),
            dice.Whole(0, 4));
        if (on.IsDelayed || !dice.Has("start-cost", 0.5))
        {
            return on;
        }

        if (dice.Has("start-helper", 0.3))
        {
            Quantity start = Add(Role.Continuous, 0);
            Require(1 * start >= 1 * on - on.Shifted(-1));
            Charge(Shape.Linear, dice.Number(0, 0.5), start);
        }
        else
        {
            Charge(dice.Pick(Shape.PositivePart, Shape.Abs, Shape.Square), dice.Number(0, 0.5), 1 * on - on.Shifted(-1));
        }

        return on;
    }

    private Form Battery(Form surplus, bool excludes)
    {
        Quantity charge = Add(Role.Continuous, 0, dice.Number(0.3, 1)), discharge = Add(Role.Continuous, 0, dice.Number(0.5, 1));
        Form balance = surplus + discharge - charge;
        switch (dice.Kind("island", "spill", "grid", "penalty"))
        {
            case "island":
                Require(balance.EqualTo(0));
                break;
            case "spill":
                Require(balance >= 0);
                Require(balance <= Load(0.6));
                break;
            case "grid":
                Quantity buy = Add(Role.Continuous, 0, dice.Chance(0.5) ? null : 1);
                Quantity sell = Add(Role.Continuous, 0, dice.Chance(0.5) ? null : 1);
                Require((balance + buy - sell).EqualTo(0));
                Charge(Shape.Linear, 1, buy, Preview(0.4, 2));
                Charge(Shape.Linear, -dice.Number(0, 0.4), sell);
                break;
            default:
                Charge(dice.Pick(Shape.Square, Shape.Abs), dice.PowerOfTen(0, 5), balance);
                break;
        }

        if (excludes)
        {
            sketch.Rules.Add(new Rule([1 * charge <= 0], [1 * discharge <= 0]));
        }

        Charge(dice.Pick(Shape.Linear, Shape.Square), dice.Pick(0, 0.05m), discharge);
        return dice.Number(0.8, 1) * charge - dice.Number(1, 1.2) * discharge;
    }

    private void Store()
    {
        decimal size = dice.Number(0.8, 3);
        store.Start = dice.Pick(0, size, dice.Number(0, 0.8), dice.Number(0.4, 0.8));
        sketch.Rules.Add(new Rule([1 * store >= 0]) { IsSoft = dice.Chance(0.5) });
        if (!dice.Has("no-top", 0.1))
        {
            Require(1 * store <= size);
        }

        if (dice.Has("end-limit", 0.3))
        {
            sketch.Rules.Add(new Rule([dice.Chance(0.7) ? 1 * store >= 0.5m : (1 * store).EqualTo(0.5m)]) { IsAtEnd = true });
        }

        if (dice.Has("end-cost", 0.3))
        {
            sketch.Prices.Add(
                new Price(dice.Pick(Shape.Square, Shape.Abs, Shape.Linear), dice.Number(0, 3), size - 1 * store, IsAtEnd: true));
        }

        if (dice.Has("level-cost", 0.25))
        {
            Charge(dice.Pick(Shape.Square, Shape.Abs, Shape.Linear, Shape.PositivePart), dice.Number(0, 1), 0.6m - 1 * store);
        }

        if (dice.Has("level-helper", 0.1))
        {
            Quantity lack = Add(Role.Continuous, 0);
            Require(1 * lack + store >= 0.5m);
            Charge(dice.Pick(Shape.Linear, Shape.Square), dice.PowerOfTen(-1, 3), lack);
        }

        if (sketch.Signals.FirstOrDefault(signal => signal.Role == Role.Mode) is { } on && dice.Has("reserve", 0.15))
        {
            Require(store.Shifted(dice.Whole(0, 1)) >= 0.3m, on, 0);
        }
    }

    /// <summary>Adds a second state, and returns what it takes from the first one's surplus.</summary>
    private Form Second(Form heat, bool hasBus)
    {
        Quantity room = Add(Role.State), flow = Add(Role.Continuous, hasBus ? -0.4m : 0, 0.4m);
        room.Start = dice.Number(0.5, 1);
        Form kept = dice.Pick(1, dice.Number(0.8, 1)) * room - Load(0.1), taken = flow;
        switch (dice.Kind("warmed", "filled", "filled", "touching"))
        {
            case "warmed":
                room.Next = kept + 0.5m * heat;
                break;
            case "filled":
                room.Next = kept + dice.Number(0.5, 2) * flow;
                break;
            default:
                room.Next = 0.8m * room + 0.1m * store;
                return hasBus ? taken : taken - 0.05m * room;
        }

        Require(1 * room >= 0);
        Require(1 * room <= dice.Number(1.2, 3));
        Charge(Shape.Square, dice.Pick(0, 0, 0.3m), 1 * room - 1);
        return taken;
    }
}
