using System.Numerics.Tensors;
using Control.Runtime.Modeling;
using Control.Runtime.Problems;

namespace Control.Training.Scip;

/// <summary>
/// Writes a model, as the user wrote it, in the textbook mixed-integer form: the states stay variables, logic becomes binaries with
/// big-Ms from propagated bounds, and each square gets its own epigraph. Column i is the formulation's variable i, in
/// its unit. SCIP's tolerances are absolute, so signals, rows and costs of an extreme size are scaled to about 1.
/// </summary>
internal sealed class Translation
{
    /// <summary>The cost of breaking a soft limit by one unit.</summary>
    private const double Penalty = 1e4;

    /// <summary>The share of a diagonal entry that counts as zero when squares are completed.</summary>
    private const double Rounding = 1e-10;

    /// <summary>Sizes within these factors of 1 are left as they are.</summary>
    private const double Ordinary = 1 << 6;
    private const double OrdinaryCost = 1 << 10;

    private readonly MixedProgram program = new();
    private readonly Formulation written;
    private readonly double[] parameters;
    private readonly Dictionary<(int Variable, double Value), int> isValue = [];

    private Translation(Model model, double[] parameters)
    {
        written = model.Formulation;
        this.parameters = parameters;
        double[] sizes = SignalSizes.Of(model).OfVariable;
        program.Units = [.. written.Variables.Select((variable, index) => variable.IsInteger ? 1 : UnitOf(sizes[index]))];
    }

    /// <summary>Returns null if the parameters make the cost non-convex.</summary>
    public static MixedProgram? Of(Model model, double[] parameters, bool relax)
    {
        var translation = new Translation(model, parameters);
        translation.AddVariables(relax);
        translation.AddLimits(relax);
        translation.AddLogic();
        model.Formulation.SwitchRules.ForEach(rule => translation.AddSwitchRule(rule, relax));
        return translation.AddCosts() ? translation.Scaled() : null;
    }

    /// <summary>1 for an ordinary size, and otherwise a power of two near it.</summary>
    private static double UnitOf(double size, double ordinary = Ordinary) =>
        double.IsNormal(size) && (size > ordinary || size < 1 / ordinary) ? Math.ScaleB(1, Math.ILogB(size)) : 1;

    /// <summary>From its continuous terms if it has any, as a binary's coefficient may be a big-M.</summary>
    private double UnitOf(Affine value)
    {
        ILookup<bool, double> sizes = value.Coefficients.ToLookup(term => program.Columns[term.Key].IsInteger, term => Math.Abs(term.Value));
        return UnitOf(sizes[!sizes[false].Any()].DefaultIfEmpty().Max());
    }

    private MixedProgram Scaled()
    {
        for (int row = 0; row < program.Rows.Count; row++)
        {
            (Affine excess, bool isEquality) = program.Rows[row];
            program.Rows[row] = (1 / UnitOf(excess) * excess, isEquality);
        }

        Affine cost = Affine.Sum(program.Costs);
        double usual = Math.Exp(cost.Coefficients.Values.Select(price => Math.Log(Math.Abs(price))).DefaultIfEmpty().Average());
        program.CostUnit = UnitOf(usual, OrdinaryCost);
        program.Costs.Clear();
        program.Costs.Add(1 / program.CostUnit * cost);
        return program;
    }

    private double Data(int parameter) => parameter < 0 ? 1 : parameters[parameter];

    private Affine Value(Term[] terms) =>
        Affine.Sum(
            terms.Select(term => term.Variable < 0
                ? term.Coefficient * Data(term.Parameter)
                : Affine.Of(term.Variable, term.Coefficient * Data(term.Parameter) * program.Units[term.Variable])));

    private IEnumerable<Affine> Excesses(IEnumerable<Limit> limits) =>
        limits.SelectMany(limit => limit.IsEquality ? [Value(limit.Terms), -1 * Value(limit.Terms)] : new[] { Value(limit.Terms) });

    /// <summary>A state's bounds follow from those before it, cut by its own limits.</summary>
    private void AddVariables(bool relax)
    {
        ILookup<int, Affine> ownLimits = Excesses(written.Limits.Where(limit => !(relax && limit.IsSoft)))
            .Where(excess => excess.Coefficients.Count == 1)
            .ToLookup(excess => excess.Coefficients.Keys.Single());
        foreach ((int index, Unknown variable) in written.Variables.Index())
        {
            double unit = program.Units[index];
            Affine? definition = variable.Definition is null ? null : 1 / unit * Value(variable.Definition);
            (double lower, double upper) =
                definition is null ? (variable.Min / unit, variable.Max / unit) : (program.Least(definition), program.Most(definition));
            foreach (Affine excess in ownLimits[index])
            {
                double slope = excess.Coefficients[index], edge = Math.Clamp(-excess.Constant / slope, lower, upper);
                (lower, upper) = slope > 0 ? (lower, edge) : (edge, upper);
            }

            program.Add(lower, upper, variable.IsInteger);
            if (definition is not null)
            {
                program.Rows.Add((definition - Affine.Of(index), true));
            }
        }
    }

    private void AddLimits(bool relax)
    {
        program.Rows.AddRange(
            written.Limits.Where(limit => !(relax && limit.IsSoft)).Select(limit => (Value(limit.Terms), limit.IsEquality)));
        foreach (Affine excess in Excesses(written.Limits.Where(limit => relax && limit.IsSoft)))
        {
            AddHinge(Penalty, excess);
        }
    }

    private void AddLogic()
    {
        HashSet<int> conditioned = [.. written.Conditionals.Select(conditional => conditional.Variable)];
        foreach ((int index, Unknown variable) in written.Variables.Index())
        {
            if (variable.Values is not null || (conditioned.Contains(index) && variable is not { Min: 0, Max: 1 }))
            {
                double[] values =
                    variable.Values ?? [.. Enumerable.Range(0, (int)(variable.Max - variable.Min) + 1).Select(step => variable.Min + step)];
                Array.ForEach(values, value => isValue[(index, value)] = program.AddBinary());
                program.Rows.Add((Affine.Sum(values.Select(value => Affine.Of(isValue[(index, value)]))) - 1, true));
                Affine chosen = Affine.Sum(values.Select(value => Affine.Of(isValue[(index, value)], value / program.Units[index])));
                program.Rows.Add((chosen - Affine.Of(index), true));
            }
        }

        foreach ((int variable, double value, Limit[] limits, _) in written.Conditionals)
        {
            (int binary, bool when) = isValue.TryGetValue((variable, value), out int own) ? (own, true) : (variable, value == 1);
            Imply(binary, when, Excesses(limits));
        }

        foreach (Disjunction disjunction in written.Disjunctions)
        {
            Affine[][] alternatives = [.. disjunction.Alternatives.Select(limits => Excesses(limits).ToArray())];
            if (!alternatives.Any(excesses => excesses.All(excess => program.Most(excess) <= 0)))
            {
                program.Rows.Add(
                    (1 - Affine.Sum(alternatives.Select(excesses => Affine.Of(Imply(program.AddBinary(), true, excesses)))), true));
            }
        }

        foreach (CardinalityRule rule in written.CardinalityRules)
        {
            program.Rows.Add(
                (
                    Affine.Sum(
                        rule.Variables.Select(
                            member => Affine.Of(Imply(program.AddBinary(), false, [Affine.Of(member), Affine.Of(member, -1)])))) - rule.Max,
                    false));
        }
    }

    private int Imply(int binary, bool value, IEnumerable<Affine> excesses)
    {
        foreach (Affine excess in excesses)
        {
            program.Imply(binary, value, 1 / UnitOf(excess) * excess);
        }

        return binary;
    }

    /// <summary>With a start and a stop variable for each step, as in unit commitment, whose dwell rows are then tight.</summary>
    private void AddSwitchRule(SwitchRule rule, bool relax)
    {
        (int most, int window, int minOn, int minOff, _, _) = rule.Switching;
        int past = rule.Switching.HistoryLength, steps = rule.Variables.Length;
        Affine[] starts = new Affine[past + steps], stops = new Affine[past + steps];
        bool wasOn = parameters[rule.Current] > 0.5, isOn = wasOn;
        for (int at = past - 1; at >= 0; at--)
        {
            bool switched = parameters[rule.History + at] > 0.5;
            (starts[at], stops[at]) = (switched && isOn ? 1 : 0, switched && !isOn ? 1 : 0);
            isOn ^= switched;
        }

        Affine Last(Affine[] events, int at, int count) => Affine.Sum(events[Math.Max(0, at - count + 1)..(at + 1)]);
        Affine before = wasOn ? 1 : 0;
        for (int at = past; at < past + steps; at++)
        {
            Affine on = Affine.Of(rule.Variables[at - past]);
            (starts[at], stops[at]) = (Affine.Of(program.AddBinary()), Affine.Of(program.AddBinary()));
            program.Rows.Add((on - before - starts[at] + stops[at], true));

            // The past may have broken a dwell time or the limit. Only its last switch, and what room it leaves, bind the plan.
            int lastPast = Array.FindLastIndex(parameters[rule.History..(rule.History + past)], flag => flag > 0.5);
            Affine Dwelling(Affine[] events, int count) => Last(events, at, Math.Min(count, at - Math.Max(lastPast, 0) + 1));
            program.Rows.Add((Dwelling(starts, minOn) - on, false));
            program.Rows.Add((Dwelling(stops, minOff) + on - 1, false));
            if (window > 0)
            {
                Affine switches = Last(starts, at, window) + Last(stops, at, window);
                program.Rows.Add((switches - Math.Max(most, switches.Constant), false));
            }

            before = on;
        }

        if (window > 0 && !relax)
        {
            program.Rows.Add((Last(starts, past - 1, window) + Last(stops, past - 1, window) - most, false));
        }
    }

    private bool AddCosts()
    {
        var products = new List<(double Weight, Affine Left, Affine Right)>();
        foreach (CostTerm cost in written.Costs)
        {
            (double weight, Affine left) = (cost.Weight * Data(cost.Parameter), Value(cost.Left));
            if (cost.Kind == CostKind.Linear)
            {
                program.Costs.Add(weight * left);
            }
            else if (cost.Kind != CostKind.PositivePart)
            {
                products.Add((weight, left, cost.Kind == CostKind.Square ? left : Value(cost.Right)));
            }
            else if (weight < 0)
            {
                return false;
            }
            else
            {
                AddHinge(weight, left);
            }
        }

        if (products.All(product => product.Weight >= 0 && ReferenceEquals(product.Left, product.Right)))
        {
            products.ForEach(square => AddSquare(square.Weight, square.Left));
            return true;
        }

        return AddAsSquares(products);
    }

    /// <summary>
    /// Multiplies the products out, and completes the squares, which keeps the form's sparsity. Whatever is left over is not convex.
    /// </summary>
    private bool AddAsSquares(List<(double Weight, Affine Left, Affine Right)> products)
    {
        var entries = new Dictionary<(int Row, int Column), double>();
        foreach ((double weight, Affine left, Affine right) in products)
        {
            program.Costs.Add(weight * (left.Constant * right + right.Constant * left - left.Constant * right.Constant));
            foreach (((int row, double first), (int column, double second)) in left.Coefficients.SelectMany(
                _ => right.Coefficients, (first, second) => (first, second)))
            {
                entries[(row, column)] = entries.GetValueOrDefault((row, column)) + weight * first * second / 2;
                entries[(column, row)] = entries.GetValueOrDefault((column, row)) + weight * first * second / 2;
            }
        }

        int[] columns = [.. entries.Keys.Select(at => at.Row).Distinct()];
        double[][] form = [.. columns.Select(row => columns.Select(column => entries.GetValueOrDefault((row, column))).ToArray())];
        double[] sizes = [.. form.Select((row, i) => Math.Abs(row[i]))];
        double Share(int i) => sizes[i] > 0 ? form[i][i] / sizes[i] : 0;
        while (columns.Length > 0 && Enumerable.Range(0, columns.Length).MaxBy(Share) is int pivot && Share(pivot) > Rounding)
        {
            double weight = form[pivot][pivot];
            double[] root =
                [.. form[pivot].Select((entry, i) => Math.Abs(entry) > 1e-13 * Math.Sqrt(sizes[i] * sizes[pivot]) ? entry / weight : 0)];
            AddSquare(weight, Affine.Sum(columns.Select((column, i) => Affine.Of(column, root[i]))));
            foreach ((int i, double[] row) in form.Index().Where(row => root[row.Index] != 0))
            {
                TensorPrimitives.MultiplyAdd<double>(root, -weight * root[i], row, row);
            }
        }

        return form.Index()
            .All(row =>
                row.Item.Index().All(entry => Math.Abs(entry.Item) <= 1e4 * Rounding * Math.Sqrt(sizes[row.Index] * sizes[entry.Index])));
    }

    private void AddSquare(double weight, Affine root)
    {
        if (weight > 0)
        {
            int above = program.Add(0, double.PositiveInfinity);
            double unit = UnitOf(root);
            program.Squares.Add((above, program.Name(1 / unit * root)));
            program.Costs.Add(Affine.Of(above, weight * unit * unit));
        }
    }

    private void AddHinge(double weight, Affine excess)
    {
        int above = program.Add(0, double.PositiveInfinity);
        double unit = UnitOf(excess);
        program.Rows.Add((1 / unit * excess - Affine.Of(above), false));
        program.Costs.Add(Affine.Of(above, weight * unit));
    }
}
