namespace Control.Tests.Solving.Drawn;

/// <summary>The truth about a sketch. The cost and the plan are in natural units.</summary>
internal sealed record Truth(Finding Finding, double Cost, Dictionary<Quantity, double[]> Plan);

/// <summary>Tries every value of the discrete inputs with every alternative, and solves what is left by Lemke's method.</summary>
internal sealed class Reference
{
    /// <summary>A plan with a larger signal is beyond what is asked of a solver in doubles.</summary>
    private const double LargestSignal = 1e6;

    private readonly Sketch sketch;
    private readonly Unrolled unrolled;
    private readonly List<(Wide[][][] Alternatives, int When, Wide Is)> rules = [];
    private readonly List<(Wide Weight, Wide[] Affine)> squares = [];
    private readonly List<(Wide Weight, Wide[] Affine)> kinks = [];
    private readonly List<(Wide[] Row, Wide Most)> rows = [];
    private readonly Wide[] linear;
    private readonly Wide[][] curvature;

    /// <summary>The values of the columns, with zeros for the continuous ones.</summary>
    private readonly Wide[] chosen;
    private Finding finding = Finding.Infeasible;
    private double bestCost = double.PositiveInfinity;
    private Wide[] bestPoint;

    private Reference(Sketch sketch, IEnumerable<Rule> kept, IEnumerable<(Price Price, int Step)> prices)
    {
        this.sketch = sketch;
        unrolled = new Unrolled(sketch);
        linear = new Wide[unrolled.Width];
        chosen = [.. new Wide[unrolled.Width - 1], 1];
        curvature = [.. Enumerable.Range(0, unrolled.Continuous).Select(_ => new Wide[unrolled.Continuous])];
        foreach (Rule rule in kept.Concat(InputRules()).OrderBy(rule => rule.Alternatives.Length))
        {
            rules.AddRange(rule.Steps(sketch.Horizon).Select(step => (
                Array.ConvertAll(rule.Alternatives, alternative => unrolled.Excesses(alternative, step)),
                rule.When is null ? -1 : unrolled.Column(rule.When, step),
                Wide.Of(rule.Is))));
        }

        foreach ((Price price, int step) in prices)
        {
            AddPrice(price.Shape, Wide.Of(price.Weight) * unrolled.Preview(price.Preview, step), unrolled.Affine(price.Form, step));
        }
    }

    /// <summary>The optimum, with soft limits as hard ones.</summary>
    public static Truth Optimum(Sketch sketch) =>
        new Reference(sketch, sketch.Rules, sketch.Prices.SelectMany(price =>
            price.Steps(sketch.Horizon).Select(step => (price, step)))).Solve();

    /// <summary>The least sum of violations of the soft limits.</summary>
    public static Truth LeastViolation(Sketch sketch)
    {
        var prices =
            from rule in sketch.Rules.Where(rule => rule.IsSoft)
            let row = rule.Alternatives[0][0]
            from step in rule.Steps(sketch.Horizon)
            select (new Price(row.IsEquality ? Shape.Abs : Shape.PositivePart, 1, row.Excess), step);
        return new Reference(sketch, sketch.Rules.Where(rule => !rule.IsSoft), prices).Solve();
    }

    private IEnumerable<Rule> InputRules()
    {
        foreach (Quantity input in sketch.Inputs.Where(input => input is { Role: Role.Continuous, Min: not null, Max: not null }))
        {
            yield return new Rule([1 * input <= input.Max.Value]);
        }

        if (sketch.Exclusive.Length > 0)
        {
            yield return new Rule([.. sketch.Exclusive.Select(free =>
                sketch.Exclusive.Except([free]).Select(input => (1 * input).EqualTo(0)).ToArray())]);
        }
    }

    private void AddPrice(Shape shape, Wide weight, Wide[] affine)
    {
        switch (shape)
        {
            case Shape.Linear:
                Wide.AddScaled(linear, weight, affine);
                break;
            case Shape.PositivePart:
                kinks.Add((weight, affine));
                break;
            case Shape.Abs:
                kinks.Add((2 * weight, affine));
                Wide.AddScaled(linear, -weight, affine);
                break;
            default:
                squares.Add((weight, affine));
                for (int i = 0; i < curvature.Length; i++)
                {
                    Wide.AddScaled(curvature[i], 2 * weight * affine[i], affine.AsSpan(0, curvature.Length));
                }

                break;
        }
    }

    private Truth Solve()
    {
        (Quantity Input, Wide[][] Series)[] discrete =
            [.. sketch.Inputs.Where(input => input.IsDiscrete).Select(input => (input, AllSeries(input)))];
        ChooseSeries(discrete);
        if (finding != Finding.Optimal)
        {
            return new Truth(finding, finding == Finding.Infeasible ? double.PositiveInfinity : double.NegativeInfinity, null);
        }

        var plan = sketch.Inputs.ToDictionary(
            input => input,
            input => Enumerable.Range(0, sketch.Horizon).Select(step => Wide.Dot(unrolled.Affine(input, step), bestPoint).High).ToArray());
        return new Truth(new Replay(sketch, plan).Size > LargestSignal ? Finding.Unsure : finding, bestCost, plan);
    }

    private Wide[][] AllSeries(Quantity input)
    {
        IEnumerable<decimal[]> all = [[]];
        for (int step = 0; step < sketch.Horizon; step++)
        {
            all = all.SelectMany(series => input.Values.Select(value => (decimal[])[.. series, value]));
        }

        return [.. all.Where(series => sketch.Allows(input, series)).Select(series => Array.ConvertAll(series, Wide.Of))];
    }

    private void ChooseSeries(ReadOnlySpan<(Quantity Input, Wide[][] Series)> open)
    {
        if (open.IsEmpty)
        {
            ChooseAlternatives(0);
            return;
        }

        foreach (Wide[] series in open[0].Series)
        {
            series.CopyTo(chosen, unrolled.Column(open[0].Input, 0));
            ChooseSeries(open[1..]);
        }
    }

    private void ChooseAlternatives(int index)
    {
        if (index == rules.Count)
        {
            SolveProgram();
            return;
        }

        (Wide[][][] alternatives, int when, Wide value) = rules[index];
        int before = rows.Count;
        foreach (Wide[][] alternative in when < 0 || chosen[when] == value ? alternatives : [[]])
        {
            if (alternative.All(TryAddRow))
            {
                ChooseAlternatives(index + 1);
            }

            rows.RemoveRange(before, rows.Count - before);
        }
    }

    private bool IsConstant(Wide[] affine) => !affine.AsSpan(0, unrolled.Continuous).ContainsAnyExcept(default(Wide));

    private bool TryAddRow(Wide[] excess)
    {
        Wide constant = Wide.Dot(excess, chosen);
        if (IsConstant(excess))
        {
            return constant.High <= 1e-20;
        }

        rows.Add((excess[..unrolled.Continuous], -constant));
        return true;
    }

    /// <summary>Each kink that the continuous inputs move gets a variable of its own, which is at least its argument.</summary>
    private void SolveProgram()
    {
        int count = unrolled.Continuous;
        (Wide Weight, Wide[] Affine)[] moving = [.. kinks.Where(kink => !IsConstant(kink.Affine))];
        Wide[] slope = [.. linear[..count], .. moving.Select(kink => kink.Weight)];
        foreach ((Wide weight, Wide[] affine) in squares)
        {
            Wide.AddScaled(slope, 2 * weight * Wide.Dot(affine, chosen), affine.AsSpan(0, count));
        }

        var above = moving.Select((kink, i) => ((Wide[])[.. kink.Affine[..count], .. new Wide[i], -1], -Wide.Dot(kink.Affine, chosen)));
        Finding found = new Lemke(curvature, slope, [.. rows, .. above]).Solve(out Wide[] solution);
        if (found == Finding.Optimal)
        {
            Keep([.. solution[..count], .. chosen[count..]]);
        }

        if (found != Finding.Infeasible && finding != Finding.Unbounded && (finding != Finding.Unsure || found == Finding.Unbounded))
        {
            finding = found;
        }
    }

    private void Keep(Wide[] point)
    {
        Wide cost = Wide.Dot(linear, point);
        foreach ((Wide weight, Wide[] affine) in squares)
        {
            Wide value = Wide.Dot(affine, point);
            cost += weight * value * value;
        }

        foreach ((Wide weight, Wide[] affine) in kinks)
        {
            Wide value = Wide.Dot(affine, point);
            cost += value.High > 0 ? weight * value : 0;
        }

        if (cost.High < bestCost)
        {
            bestCost = cost.High;
            bestPoint = point;
        }
    }
}
