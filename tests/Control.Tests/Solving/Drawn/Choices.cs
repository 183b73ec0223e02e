namespace Control.Tests.Solving.Drawn;

/// <summary>Draws a sketch's discrete inputs and logic.</summary>
internal sealed class Choices(Sketch sketch, Dice dice, Generator generator)
{
    private Quantity[] Continuous => [.. sketch.Signals.Where(signal => signal.Role == Role.Continuous)];

    private bool HasTime => sketch.States.Length > 0;

    /// <param name="isAllDiscrete">Whether every continuous input is to follow from the discrete ones.</param>
    /// <param name="isLongHand">Whether to begin with something that presolve can write more briefly.</param>
    public void Draw(bool isAllDiscrete, bool isLongHand)
    {
        if (isLongHand)
        {
            Draw(dice.Kind("selectors", "name"));
        }

        if (isAllDiscrete)
        {
            generator.Drive(Discrete(dice.Kind("mode", "integer", "finite-set")));
        }

        int count = isAllDiscrete || isLongHand ? dice.Pick(0, 1, 1) : HasTime ? dice.Pick(1, 1, 1, 2) : dice.Whole(0, 3);
        for (int i = 0; i < count; i++)
        {
            Draw(isAllDiscrete
                ? dice.Kind("mode", "integer", "helper", "helper", "regions")
                : dice.Kind("when", "when", "big-m", "big-m", "either", "cardinality", "mode", "integer", "finite-set"));
        }
    }

    private void Draw(string kind)
    {
        switch (kind)
        {
            case "when":
                When(Discrete(dice.Pick("mode", "mode", "mode", "integer", "finite-set")), dice.Pick(Continuous));
                break;
            case "big-m":
                BigM(Discrete("mode"), dice.Pick(Continuous));
                break;
            case "either":
                Either(dice.Pick(Continuous));
                break;
            case "cardinality":
                sketch.Exclusive = Continuous.Length > 1 ? Continuous : [.. Continuous, Helper(dice.Pick(0, -1), 2)];
                break;
            case "selectors":
                Selectors(dice.Pick(Continuous));
                break;
            case "name":
                Name(dice.Pick(Continuous));
                break;
            case "helper" or "regions":
                Switched(Helper(-50, 50), kind == "regions");
                break;
            default:
                generator.Drive(Discrete(kind));
                break;
        }
    }

    private Quantity Helper(decimal? min, decimal? max)
    {
        Quantity helper = generator.Add("h", Role.Continuous);
        helper.Min = min;
        helper.Max = max;
        generator.Drive(helper);
        return helper;
    }

    private Quantity Discrete(string kind)
    {
        Quantity input = kind switch
        {
            "mode" => generator.Add("m", Role.Mode),
            "integer" => generator.Add("n", Role.Integer),
            _ => generator.Add("f", Role.FiniteSet),
        };
        decimal first = kind == "mode" ? 0 : dice.Pick(0, -1);
        input.Values = kind switch
        {
            "mode" => [0, 1],
            "integer" => [.. Enumerable.Range((int)first, dice.Whole(3, 4)).Select(value => (decimal)value)],
            _ => [first, first + dice.Number(0.2, 1), first + dice.Number(1.2, 2.5)],
        };
        input.Min = input.Values[0];
        input.Max = input.Values[^1];
        input.Start = dice.Pick(input.Values);
        if (kind == "mode" && HasTime && dice.Chance(0.55))
        {
            bool dwells = dice.Has("dwell", 0.55);
            int? most = dice.Has("switch-limit", 0.5) ? dice.Whole(1, 2) : null;
            int minOn = dwells ? dice.Whole(1, 3) : 1;
            int minOff = dwells ? dice.Whole(2, 3) : 1;
            input.Switches = new Switches(most, dice.Whole(2, 7), minOn, minOff, dice.Has("delayed", 0.25), dice.Whole(0, 3));
        }

        return input;
    }

    private void When(Quantity condition, Quantity input)
    {
        sketch.Rules.Add(new Rule([(1 * input).EqualTo(0)]) { When = condition, Is = condition.Values[0] });
        if (dice.Chance(0.6))
        {
            sketch.Rules.Add(new Rule([1 * input >= dice.Number(0.1, 0.8)]) { When = condition, Is = condition.Values[1] });
        }

        if (HasTime && dice.Chance(0.2))
        {
            Row limit = 1 * dice.Pick(sketch.States) <= dice.Number(0.5, 3);
            sketch.Rules.Add(new Rule([limit]) { When = condition, Is = condition.Values[^1] });
        }
    }

    private void BigM(Quantity mode, Quantity input)
    {
        decimal big = dice.PowerOfTen(1, 9);
        sketch.Rules.Add(new Rule([1 * input <= big * mode]));
        sketch.Rules.Add(new Rule([1 * input >= (dice.Chance(0.5) ? dice.Number(0.1, 0.8) : -big) * mode]));
    }

    private void Either(Quantity input)
    {
        Quantity other = dice.Pick([.. Continuous, .. sketch.States]);
        Form gapped = 1 * (other.Role == Role.State && dice.Chance(0.6) ? other : input);
        decimal edge = dice.Number(0, 1);
        sketch.Rules.Add(dice.Whole(0, 2) switch
        {
            0 when other != input => new Rule([1 * input <= 0], [1 * other <= (other.IsInput ? 0 : edge)]),
            1 => new Rule([(1 * input).EqualTo(0)], [1 * input >= 0.3m, 1 * input <= 0.5m], [1 * input >= 0.5m + edge]),
            _ => new Rule([gapped <= edge], [gapped >= edge + dice.Number(0.1, 0.8)]),
        });
    }

    /// <summary>An either/or that is written as a mode for each alternative, and their sum.</summary>
    private void Selectors(Quantity input)
    {
        Form gapped = 1 * dice.Pick([input, .. sketch.States]);
        decimal edge = dice.Number(0, 1), big = dice.PowerOfTen(2, 7), taken = dice.Pick(0, 1);
        Row[] alternatives = [gapped <= edge, gapped >= edge + dice.Number(0.1, 0.8), 1 * dice.Pick(Continuous) <= dice.Number(-0.3, 0.3)];
        Form count = 0;
        foreach (Row alternative in alternatives.Take(dice.Pick(2, 2, 3)))
        {
            Quantity mode = Discrete("mode");
            mode.Switches = null;
            Form isTaken = taken == 1 ? 1 * mode : 1 - 1 * mode;
            count += isTaken;
            sketch.Rules.Add(dice.Chance(0.5)
                ? new Rule([alternative]) { When = mode, Is = taken }
                : new Rule([alternative.Excess <= big - big * isTaken]));
        }

        sketch.Rules.Add(new Rule([dice.Chance(0.5) ? count >= 1 : count.EqualTo(1)]));
    }

    /// <summary>A helper that names a sum, with a range that may bind.</summary>
    private void Name(Quantity input)
    {
        decimal? reach = dice.Pick<decimal?>(null, null, 50, 1);
        Form sum = dice.Signed(0.2, 1.5) * input + dice.Signed(0.05, 0.3) * dice.Pick([.. Continuous, .. sketch.States]);
        sum += dice.Chance(0.3) ? ((Form)0.5m).Times(generator.Preview()) : 0;
        Quantity helper = Helper(-reach, reach);
        sketch.Rules.Add(new Rule([(1 * helper).EqualTo(sum)]));
        if (dice.Chance(0.5))
        {
            Either(helper);
        }
    }

    /// <summary>
    /// A helper that is one of two affine functions of a state. A mode chooses, or with regions, the state's side of an edge.
    /// </summary>
    private void Switched(Quantity helper, bool hasRegions)
    {
        Quantity state = dice.Pick(sketch.States);
        decimal edge = dice.Number(0.2, 1.5);
        Row first = (1 * helper).EqualTo(dice.Chance(0.5) ? 0 : dice.Signed(0.05, 0.3) * state);
        Row second = (1 * helper).EqualTo(dice.Signed(0.1, 0.6) * state + dice.Signed(0.1, 1));
        Row[][] pieces = hasRegions ? [[first, 1 * state <= edge], [second, 1 * state >= edge]] : [[first], [second]];
        string form = dice.Kind("when", "big-m", "either");
        if (form == "either")
        {
            sketch.Rules.Add(new Rule(pieces));
            return;
        }

        Quantity mode = Discrete("mode");
        decimal big = dice.PowerOfTen(2, 6);
        for (int value = 0; value < 2; value++)
        {
            Form room = value == 0 ? big * mode : big - big * mode;
            IEnumerable<Form> excesses = pieces[value].SelectMany(row =>
                row.IsEquality ? [row.Excess, -1 * row.Excess] : new[] { row.Excess });
            sketch.Rules.AddRange(form == "when"
                ? [new Rule(pieces[value]) { When = mode, Is = value }]
                : excesses.Select(excess => new Rule([excess <= room])));
        }
    }
}
