namespace Control.Tests.Solving.Drawn;

/// <summary>Draws a sketch's cost.</summary>
internal sealed class Prices(Sketch sketch, Dice dice, Generator generator)
{
    private string kind;

    public void Draw(string family)
    {
        kind = dice.Kind("linear", "piecewise", "piecewise", "nearly-linear", "quadratic", "quadratic", "singular");
        foreach (Quantity input in sketch.Inputs)
        {
            if (input.IsDiscrete)
            {
                OnDiscrete(input);
            }
            else
            {
                OnContinuous(input);
            }
        }

        foreach (Quantity state in sketch.States.Where((_, i) => i == 0 || dice.Chance(family == "long" ? 0.3 : 0.6)))
        {
            OnState(state);
        }

        if (family == "open-ended")
        {
            OpenEnd();
        }
        else if (family is "mixed" or "convex" && dice.Has("slack", 0.15))
        {
            Slack(dice.PowerOfTen(1, 9));
        }

        if (sketch.States.Length > 0 && family != "long" && dice.Has("penalty", 0.12))
        {
            Form shortfall = dice.Number(0, 1.5) - 1 * sketch.States[0];
            Add(dice.Chance(0.75) ? Shape.PositivePart : Shape.Square, dice.PowerOfTen(2, 9), shortfall, atEnd: dice.Chance(0.3));
        }
    }

    private void Add(Shape shape, decimal weight, Form form, Quantity preview = null, bool atEnd = false)
    {
        bool isProduct = shape == Shape.Square && preview is null && dice.Chance(0.1);
        sketch.Prices.Add(new Price(isProduct ? Shape.Product : shape, weight, form, preview, atEnd));
    }

    private Quantity Tariff(double least) => dice.Has("preview-cost", 0.3) ? generator.Preview(least) : null;

    private void OnDiscrete(Quantity input)
    {
        if (dice.Chance(0.7))
        {
            Add(Shape.Linear, dice.Number(0.05, 1), input, Tariff(-0.2));
        }

        if (sketch.States.Length > 0 && dice.Has("start-cost", 0.35))
        {
            Shape shape = kind is "quadratic" or "singular" ? Shape.Square : dice.Pick(Shape.PositivePart, Shape.Abs);
            Add(shape, dice.Number(0.05, 1.5), 1 * input - input.Shifted(-1));
        }
        else if (kind == "quadratic")
        {
            Add(Shape.Square, dice.Number(0.05, 1), input);
        }
    }

    private void OnContinuous(Quantity input)
    {
        // An input without limits needs a cost that grows both ways. Otherwise the optimum has signals of any size.
        bool isOpen = input.Min is null || input.Max is null;
        if (kind == "quadratic" || (kind == "singular" && isOpen))
        {
            Add(Shape.Square, dice.Number(0.01, 2), 1 * input - dice.Pick(0, dice.Number(0, 1)), isOpen ? null : Tariff(0));
        }
        else if (isOpen || (kind == "piecewise" && dice.Chance(0.6)))
        {
            Add(Shape.Abs, dice.Number(0.1, 1.5), input, isOpen ? null : Tariff(0));
        }
        else if (kind != "singular" || dice.Chance(0.5))
        {
            Add(Shape.Linear, dice.Chance(0.15) ? -dice.Number(0.05, 1) : dice.Number(0.05, 1), input, Tariff(-0.2));
        }

        if (kind == "nearly-linear")
        {
            Add(Shape.Square, dice.PowerOfTen(-10, -3), input);
        }

        if (kind == "singular" && sketch.Inputs.Length > 1 && input == sketch.Inputs[0])
        {
            Add(Shape.Square, dice.Number(0.1, 2), 1 * input + dice.Signed(0.3, 1.5) * sketch.Inputs[1] - dice.Number(0, 1));
        }

        if (sketch.States.Length > 0 && kind != "linear" && sketch.Horizon < 20 && dice.Has("rate-cost", 0.1))
        {
            Add(kind == "piecewise" ? Shape.Abs : Shape.Square, dice.Number(0.05, 1), 1 * input - input.Shifted(-1));
        }
    }

    private void OnState(Quantity state)
    {
        bool isNext = dice.Chance(0.3);
        Form target = dice.Has("preview-cost", 0.15) ? ((Form)2).Times(generator.Preview()) : dice.Number(0, 2);
        Form error = state.Shifted(isNext ? 1 : 0) - target;
        Form last = 1 * state - dice.Number(0, 2);
        if (kind == "quadratic" || (kind == "singular" && dice.Chance(0.4)))
        {
            Add(Shape.Square, dice.Number(0.1, 3), error);
        }
        else if (kind == "piecewise" && dice.Chance(0.6))
        {
            Add(dice.Pick(Shape.Abs, Shape.PositivePart), dice.Number(0.1, 3), dice.Pick(-1, 1) * error);
        }

        if (kind == "linear" && dice.Chance(0.6))
        {
            bool isBounded = sketch.Inputs.All(input => input.Min is not null && input.Max is not null);
            Add(isBounded ? Shape.Linear : Shape.Abs, dice.Number(0.1, 1.5), -1 * last, atEnd: true);
        }
        else if (dice.Chance(0.7))
        {
            Add(kind == "piecewise" && dice.Chance(0.6) ? Shape.Abs : Shape.Square, dice.Number(0.5, 5), last, atEnd: true);
        }
    }

    /// <summary>An input without an upper limit that helps the first state, or eases a limit on it, at a price.</summary>
    private void Slack(decimal weight)
    {
        Quantity slack = generator.Add("s", Role.Continuous);
        Quantity state = sketch.States[0];
        slack.Min = 0;
        if (dice.Chance(0.5))
        {
            state.Next += slack;
        }
        else
        {
            sketch.Rules.Add(new Rule([state.Shifted(1) + slack >= dice.Number(0, 2)]));
        }

        Add(dice.Chance(0.8) ? Shape.Linear : Shape.Square, weight, slack);
    }

    /// <summary>Buying and selling without limit: unbounded if selling pays more at some step, and the rest has a plan.</summary>
    private void OpenEnd()
    {
        Quantity buy = generator.Add("s", Role.Continuous);
        Quantity sell = generator.Add("s", Role.Continuous);
        buy.Min = 0;
        sell.Min = 0;
        sketch.States[0].Next += 1 * buy - sell;
        sketch.Rules.Add(new Rule([1 * sell - buy <= 1]));
        sketch.Rules.Add(new Rule([1 * buy - sell <= 1]));
        decimal price = dice.Number(0.3, 1);
        Add(Shape.Linear, price, buy);
        if (dice.Chance(0.5))
        {
            Add(Shape.Linear, -1, sell, generator.Preview());
        }
        else
        {
            Add(Shape.Linear, -price + dice.Pick(-1, 0, 1) * dice.PowerOfTen(-4, -1), sell);
        }
    }
}
