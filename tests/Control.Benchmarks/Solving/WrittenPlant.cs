using Control.Runtime.Modeling;
using static Control.Runtime.Modeling.Expr;

namespace Control.Benchmarks.Solving;

/// <summary>A way to write a plant's logic.</summary>
internal enum Form
{
    /// <summary>Conditional limits, on modes that share no more than their borders.</summary>
    When,

    /// <summary>Either/or constraints, with no mode.</summary>
    Either,

    /// <summary>On/off modes in rows with a needlessly large number.</summary>
    BigM,

    /// <summary>As <see cref="When"/>, with sums named by helper variables.</summary>
    Helpers,

    /// <summary>Conditional limits, where several modes allow the same point.</summary>
    Overlapping,
}

/// <summary>A plant that has the same parameters and the same optimum in every <see cref="Form"/>.</summary>
internal sealed record WrittenPlant(string Name, Func<Form, Model> Build, Func<Random, double[]> Draw)
{
    private const double BigM = 1000;
    private const int BoilerSteps = 24;

    public static WrittenPlant[] All =>
    [
        new("boiler and store, 24 steps", Boiler, DrawDay),
        new("cart at a soft wall, 12 steps", Cart, random => [0.6 * random.NextDouble() - 0.2, 1 + random.NextDouble()]),
        new("point round a box, 15 steps", Point, random => [2.5 + 2 * random.NextDouble(), 2 * random.NextDouble() - 1]),
    ];

    private static double[] DrawDay(Random random)
    {
        double phase = 2 * Math.PI * random.NextDouble();
        IEnumerable<double> demand = Enumerable.Range(0, BoilerSteps)
            .Select(step => 0.3 + 0.2 * Math.Sin(phase + step / 4.0) + 0.1 * random.NextDouble());
        return [0.5 + random.NextDouble(), .. demand];
    }

    /// <summary>A boiler is off, or burns at least its least power and pays a fee.</summary>
    private static Model Boiler(Form form)
    {
        const double Least = 0.4, Fee = 0.15;
        var builder = new ModelBuilder("boiler", BoilerSteps);
        Variable heat = builder.State("heat", 0, 2);
        Variable demand = builder.Preview("demand", 0, 0.6);
        Variable power = builder.Input("power", 0, 1.2);
        builder.Next(heat, 0.99 * heat + Named(builder, form, "net", power - demand));
        builder.StageCost(0.4 * Square(power) + 0.2 * power);
        if (form == Form.Either)
        {
            Variable fee = builder.Variable("fee", 0, Fee);
            builder.EitherAll([power <= 0], [power >= Least, fee >= Fee]);
            builder.StageCost(fee);
        }
        else if (form == Form.Overlapping)
        {
            Variable low = builder.Mode("low"), high = builder.Mode("high");
            builder.Require(low + high <= 1);
            builder.Require(power <= 0.9 * low + 1.2 * high);
            builder.When(low.IsOn, power >= Least);
            builder.When(high.IsOn, power >= 0.6);
            builder.StageCost(Fee * (low + high));
        }
        else
        {
            Variable on = builder.Mode("on");
            Switch(builder, form, on, [Least - power], [power]);
            builder.StageCost(Fee * on);
        }

        return builder.Build();
    }

    /// <summary>A spring pushes a cart back only while the cart is past the wall.</summary>
    private static Model Cart(Form form)
    {
        const double Wall = 0.5, Stiffness = 20, Period = 0.1;
        var builder = new ModelBuilder("cart", 12);
        Variable place = builder.State("place", -2, 2), speed = builder.State("speed", -5, 5);
        Variable drive = builder.Input("drive", -1, 1), push = builder.Input("push", 0, 30);
        builder.Next(place, place + Period * speed);
        builder.Next(speed, speed + Period * (drive - push));
        builder.StageCost(Square(place) + 0.2 * Square(speed) + 0.1 * Square(drive));
        builder.TerminalCost(5 * Square(place) + Square(speed));

        Expr depth = Named(builder, form, "depth", place - Wall);
        Expr[] touching = [-depth, push - Stiffness * depth, Stiffness * depth - push];
        Expr[] clear = [depth, push];
        if (form == Form.Either)
        {
            builder.EitherAll(Limits(touching), Limits(clear));
        }
        else if (form == Form.Overlapping)
        {
            Choose(builder, touching, [.. clear, -0.5 - depth], [depth + 0.2, push]);
        }
        else
        {
            Switch(builder, form, builder.Mode("touching"), touching, clear);
        }

        return builder.Build();
    }

    /// <summary>A point goes to a goal behind a box, and is outside the box after every step.</summary>
    private static Model Point(Form form)
    {
        var builder = new ModelBuilder("point", 15);
        Variable x = builder.State("x", -6, 6), y = builder.State("y", -6, 6);
        Variable east = builder.Input("east", -0.6, 0.6), north = builder.Input("north", -0.6, 0.6);
        builder.Next(x, x + east);
        builder.Next(y, y + north);
        builder.StageCost(Square(x + 3) + Square(y) + 2 * Square(east) + 2 * Square(north));

        Expr nextX = Named(builder, form, "next_x", x + east), nextY = Named(builder, form, "next_y", y + north);
        Expr[] sides = [nextX + 1, 1 - nextX, nextY + 1.5, 1.5 - nextY];
        if (form == Form.Either)
        {
            builder.Either(Limits(sides));
        }
        else if (form == Form.BigM)
        {
            Variable[] modes = [.. sides.Select((_, side) => builder.Mode($"side{side}"))];
            builder.Require(Sum(modes) >= 1);
            foreach ((Expr side, Variable mode) in sides.Zip(modes))
            {
                builder.Require(side <= BigM * (1 - mode));
            }
        }
        else
        {
            Expr[] between = form == Form.Overlapping ? [] : [-sides[0], -sides[1]];
            Choose(builder, [sides[0]], [sides[1]], [sides[2], .. between], [sides[3], .. between]);
        }

        return builder.Build();
    }

    private static IEnumerable<Constraint> Limits(Expr[] excesses) => excesses.Select(excess => excess <= 0);

    private static Expr Named(ModelBuilder builder, Form form, string name, Expr sum)
    {
        if (form != Form.Helpers)
        {
            return sum;
        }

        Variable helper = builder.Variable(name);
        builder.Require(helper.EqualTo(sum));
        return helper;
    }

    /// <summary>Holds some sums to at most zero while a mode is on, and others while it is off.</summary>
    private static void Switch(ModelBuilder builder, Form form, Variable mode, Expr[] on, Expr[] off)
    {
        if (form == Form.BigM)
        {
            Array.ForEach(on, excess => builder.Require(excess <= BigM * (1 - mode)));
            Array.ForEach(off, excess => builder.Require(excess <= BigM * mode));
        }
        else
        {
            builder.When(mode.IsOn, Limits(on));
            builder.When(mode.IsOff, Limits(off));
        }
    }

    /// <summary>Holds the sums of one region to at most zero, by a mode with a value for each.</summary>
    private static void Choose(ModelBuilder builder, params Expr[][] regions)
    {
        Variable mode = builder.Input("region", 0, regions.Length - 1, whole: true);
        foreach ((int value, Expr[] region) in regions.Index())
        {
            builder.When(mode.Is(value), Limits(region));
        }
    }
}
