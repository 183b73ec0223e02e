using Control.Runtime.Modeling;

namespace Control.Tests.Solving;

/// <summary>How a flow that a valve switches is written.</summary>
public enum Wording
{
    When,
    BigM,
    Either,
}

/// <summary>Plants whose inputs are all discrete, or follow from those that are.</summary>
internal static class EnumerationPlants
{
    /// <summary>Tanks in a row, fed by a pump with a dead time. A valve joins the last two, and another drains the last.</summary>
    public static Model Tanks(
        int horizon, int count = 2, int deadTime = 3, Wording wording = Wording.When, double unit = 1, bool isAbsolute = false)
    {
        var builder = new ModelBuilder("tanks", horizon);
        Variable[] levels =
            [.. Enumerable.Range(0, count).Select(i => builder.State($"level{i}", 0.1 * unit, (i + 1 < count ? 2.6 : 1.6) * unit))];
        Variable pump = builder.FiniteSet("pump", 0, 2, 4, 6);
        Variable bypass = builder.Mode("bypass", minOn: 2, minOff: 2);
        Variable drain = builder.Mode("drain", minOn: 2, minOff: 2);
        Expr inflow = pump;
        for (int i = 0; i < deadTime; i++)
        {
            Variable pipe = builder.State($"pipe{i}");
            builder.Next(pipe, inflow);
            inflow = pipe;
        }

        Expr Head(int i) => (levels[i] - (i + 1 < count ? levels[i + 1] : 0)) / unit;
        Expr across = Switched(builder, bypass, 1.1 + 2 * Head(count - 2), wording);
        Expr drained = Switched(builder, drain, 1.5 + 1.4 * Head(count - 1), wording);
        for (int i = 0; i < count; i++)
        {
            Expr outflow = i + 1 == count ? 1.4 + 1.6 * Head(i) + drained : 1.5 + 2.6 * Head(i) + (i + 2 == count ? across : 0);
            builder.Next(levels[i], levels[i] + 0.01 * unit * (inflow - outflow));
            inflow = outflow;
        }

        Expr error = levels[^1].Next / unit - 1;
        builder.StageCost((isAbsolute ? 4 * Expr.Abs(error) : 90 * Expr.Square(error)) + 0.004 * Expr.Square(pump - pump.Previous));
        builder.StageCost(0.04 * drain + 0.02 * bypass + 0.006 * pump);
        return builder.Build();
    }

    /// <summary>Three legs drive a load with a turning back voltage, and its current follows a turning reference.</summary>
    public static Model Converter(
        int horizon, int steps = 1, double switching = 0.05, bool isAbsolute = false, double limit = double.PositiveInfinity)
    {
        const double Turn = 0.008;
        var builder = new ModelBuilder("converter", horizon);
        Variable[] current = builder.States("current", 2, -limit, limit);
        Variable[] reference = builder.States("reference", 2);
        Variable[] legs = builder.Inputs("legs", 3, -steps, steps, whole: true);
        Expr[] voltage = [(2 * legs[0] - legs[1] - legs[2]) / 3, (legs[1] - legs[2]) / Math.Sqrt(3)];
        for (int i = 0; i < 2; i++)
        {
            builder.Next(current[i], 0.998 * current[i] + 0.03 * (voltage[i] / steps - 0.8 * reference[i]));
            builder.Next(reference[i], Math.Cos(Turn) * reference[i] + (2 * i - 1) * Math.Sin(Turn) * reference[1 - i]);
            builder.StageCost(Expr.Square(current[i].Next - reference[i].Next));
        }

        foreach (Variable leg in legs)
        {
            builder.Require(leg - leg.Previous <= 1);
            builder.Require(leg - leg.Previous >= -1);
            builder.StageCost(switching / steps / steps * (isAbsolute ? Expr.Abs(leg - leg.Previous) : Expr.Square(leg - leg.Previous)));
        }

        return builder.Build();
    }

    /// <summary>A heater that tracks a temperature.</summary>
    public static Model Thermostat(int horizon, int? maxSwitches = null, int? window = null)
    {
        var builder = new ModelBuilder("thermostat", horizon);
        Variable temperature = builder.State("temperature", 3, 7);
        Variable heater = builder.Mode("heater", maxSwitches, window);
        builder.Next(temperature, 0.92 * temperature + 0.9 * heater);
        builder.StageCost(Expr.Square(temperature.Next - 5));
        return builder.Build();
    }

    /// <summary>A heater with a price, a start cost through a helper, and a comfort limit. With a wall there is a second state.</summary>
    public static Model Heater(int horizon, bool hasWall = false)
    {
        var builder = new ModelBuilder("heater", horizon);
        Variable temperature = builder.State("temperature", 3, 7);
        Variable heater = builder.Mode("heater", minOn: 3, minOff: 2);
        Variable start = builder.Input("start", 0);
        Expr outside = builder.Preview("outside", 0, 1);
        if (hasWall)
        {
            Variable wall = builder.State("wall");
            builder.Next(wall, 0.9 * wall + 0.04 * temperature + 0.06 * outside);
            outside = wall;
        }

        builder.Next(temperature, 0.93 * temperature + 0.07 * outside + 0.7 * heater);
        builder.Require(start >= heater - heater.Previous);
        builder.StageCost(builder.Preview("price", 0.2, 1) * heater + 0.4 * start);
        return builder.Build();
    }

    /// <summary>
    /// Rooms in a row, each with a heater, of which not all may run at once. They track a temperature, or pay to stay within limits.
    /// </summary>
    public static Model Rooms(int horizon, int count, bool tracks)
    {
        var builder = new ModelBuilder("rooms", horizon);
        Variable[] rooms = builder.States("temperature", count, 3.8, 7);
        Variable[] heaters = [.. rooms.Select((_, i) => builder.Mode($"heater{i}", minOn: 2))];
        Variable price = builder.Preview("price", 0.2, 1);
        for (int i = 0; i < count; i++)
        {
            builder.Next(rooms[i], 0.86 * rooms[i] + 0.04 * (rooms[Math.Max(i - 1, 0)] + rooms[Math.Min(i + 1, count - 1)])
                + (0.7 + 0.05 * i) * heaters[i]);
            builder.StageCost(tracks ? Expr.Square(rooms[i].Next - 5) + 0.1 * price * heaters[i] : (1 + 0.1 * i) * price * heaters[i]);
        }

        builder.Require(Expr.Sum(heaters) <= count - 1);
        return builder.Build();
    }

    /// <summary>A boost converter: its switch changes the dynamics, which oscillate.</summary>
    public static Model Boost(int horizon)
    {
        var builder = new ModelBuilder("boost", horizon);
        Variable current = builder.State("current", 0, 4);
        Variable voltage = builder.State("voltage");
        Variable open = builder.Mode("open");
        builder.Next(current, 0.99 * current + 0.2 * (1 - Switched(builder, open, voltage, Wording.When, "back")));
        builder.Next(voltage, 0.98 * voltage + 0.05 * Switched(builder, open, current, Wording.When));
        builder.StageCost(10 * Expr.Square(voltage.Next - 1.8) + 0.1 * Expr.Square(current.Next - 1.4)
            + 0.02 * Expr.Abs(open - open.Previous));
        return builder.Build();
    }

    /// <summary>A mass with three thrusts, which meets a spring beyond a point.</summary>
    public static Model Bumper(int horizon)
    {
        var builder = new ModelBuilder("bumper", horizon);
        Variable position = builder.State("position");
        Variable speed = builder.State("speed", -2, 2);
        Variable thrust = builder.Input("thrust", -1, 1, whole: true);
        Variable spring = builder.Input("spring");
        builder.EitherAll([position <= 0.3, spring.EqualTo(0)], [position >= 0.3, spring.EqualTo(4 * (position - 0.3))]);
        builder.Next(position, position + 0.1 * speed);
        builder.Next(speed, 0.97 * speed + 0.1 * (thrust - spring));
        builder.StageCost(Expr.Square(position.Next - 0.4) + 0.05 * Expr.Square(speed.Next) + 0.02 * Expr.Abs(thrust));
        return builder.Build();
    }

    /// <summary>Parameters of the kind that a closed loop meets. One case in four is far from its target.</summary>
    public static double[] Draw(Model model, int seed, double unit = 1)
    {
        var random = new Random(7919 * seed + 1);
        double Between(double low, double high) => low + (high - low) * random.NextDouble();
        double far = seed % 4 == 3 ? 1 : 0;
        double angle = Between(0, 2 * Math.PI);
        double[] parameters = new double[model.ParameterCount];
        foreach (Signal signal in model.Parameters.Where(signal => signal.Role != SignalRole.History))
        {
            for (int i = 0; i < signal.Length; i++)
            {
                double turning = Math.Cos(angle - i * Math.PI / 2);
                parameters[signal.Offset + i] = (model.Name, signal.Name.TrimEnd("0123456789".ToCharArray())) switch
                {
                    (_, "level") => unit * (signal.Max < 2 * unit ? 1 + Between(-1, 1) * (0.1 + 0.3 * far) : Between(0.9, 1.9)),
                    (_, "pipe") => Between(0, 6),
                    (_, "reference") => turning,
                    ("converter", "current") => turning * (1 - 0.8 * far) + Between(-0.04, 0.04),
                    (_, "legs_previous") => Math.Round(signal.Max * 0.8 * Math.Cos(angle - i * 2 * Math.PI / 3)),
                    (_, "temperature" or "wall") => Between(4, 6),
                    ("boost", _) when signal.Role == SignalRole.Measurement => Between(1.2, 2) - 0.7 * far,
                    (_, "position" or "speed") => Between(-0.5, 0.8),
                    _ when signal.Values is { } values => values[random.Next(values.Count)],
                    _ => signal.IsInteger ? random.Next((int)signal.Min, (int)signal.Max + 1) : Between(signal.Min, signal.Max),
                };
            }
        }

        return parameters;
    }

    public static Variable Switched(ModelBuilder builder, Variable valve, Expr flow, Wording wording, string name = "flow")
    {
        const double Big = 1_000;
        Variable helper = builder.Input($"{valve.Name}_{name}", -20, 20);
        switch (wording)
        {
            case Wording.When:
                builder.When(valve.IsOn, helper.EqualTo(flow));
                builder.When(valve.IsOff, helper.EqualTo(0));
                break;
            case Wording.Either:
                builder.EitherAll([valve >= 1, helper.EqualTo(flow)], [valve <= 0, helper.EqualTo(0)]);
                break;
            default:
                builder.Require(helper <= Big * valve);
                builder.Require(helper >= -Big * valve);
                builder.Require(helper - flow <= Big * (1 - valve));
                builder.Require(helper - flow >= -Big * (1 - valve));
                break;
        }

        return helper;
    }
}
