using Control.Runtime.Modeling;

namespace Control.Plants.Described;

/// <summary>Reads a plant file's inputs and helper variables.</summary>
internal sealed class Decisions(ModelBuilder builder, Vocabulary names, TimeSpan period)
{
    private const int Longest = 10 * ModelLimits.Horizon;

    private static readonly string[] Common =
        ["type", "unit", "rate", "reference", "weight", "change_weight", "delay", "control_horizon", "blocks"];

    public Variable Declare(string name, Settings table, bool isHelper)
    {
        if (isHelper && table.Keys.FirstOrDefault(key => key is "safe" or "delayed") is { } command)
        {
            throw table.Error(command, "is for commands. A variable follows from them, also when there is no plan.");
        }

        string[] common = isHelper ? Common : [.. Common, "safe"];
        string type =
            table.Choice("type", table.Has("values") ? "finite-set" : "continuous", "continuous", "on-off", "integer", "finite-set");
        if (type == "on-off")
        {
            table.RefuseUnknown([.. common, "min_on", "min_off", "max_switches", "window", "delayed", "start_cost", "stop_cost"]);
            return DeclareMode(name, table, isHelper);
        }

        if (type == "finite-set")
        {
            table.RefuseUnknown(common);
            double[] values = table.Numbers("values");
            return table.Blaming("values", () => builder.Declarations.AddFiniteSet(name, values, isHelper).Variables()[0]);
        }

        var limits = Limits.Read(names, table);
        table.RefuseUnknown(common);
        Func<string, double, double, bool, Variable> declare = isHelper ? builder.Variable : builder.Input;
        Variable value = table.Blaming("", () => declare(name, limits.Widest.Min, limits.Widest.Max, type == "integer"));
        limits.RequireMoving(builder, value, soft: false);
        return value;
    }

    /// <summary>Writes its rate limit, its dead time and its blocks.</summary>
    public void Restrain(Named<Variable> input)
    {
        (string name, Variable value, Settings table) = input;
        Expr rate = names.Data(table, "rate", double.PositiveInfinity, min: 0);
        if (!double.IsInfinity(rate.Constant ?? 0))
        {
            builder.Require((value - value.Previous <= rate).Named($"the rate of {name}"));
            builder.Require((value - value.Previous >= -rate).Named($"the rate of {name}"));
        }

        if (table.Has("delay"))
        {
            double steps = table.IsText("delay") ? table.Duration("delay") / period : table.Number("delay", min: 0);
            table.Blaming("delay", () => builder.Delay(value, steps));
        }

        if (Blocks(table) is { } blocks)
        {
            builder.Block(value, blocks);
        }
    }

    /// <summary>The blocks of the plant's table or of an input's; null if it has none.</summary>
    public int[]? Blocks(Settings table)
    {
        if (table.Has("control_horizon"))
        {
            return table.Has("blocks")
                ? throw table.Error("blocks", "cannot be combined with control_horizon, which is the same as blocks of 1.")
                : [.. Enumerable.Repeat(1, table.Steps("control_horizon", period, null, builder.Horizon))];
        }

        int[]? blocks = table.Has("blocks") ? table.Integers("blocks", min: 1, max: builder.Horizon) : null;
        return blocks is null || (blocks.Length > 0 && blocks.Sum(steps => (long)steps) <= builder.Horizon)
            ? blocks
            : throw table.Error("blocks", $"must add up to between 1 and the horizon of {builder.Horizon} steps.");
    }

    public SafeLaw SafeLaw(Named<Variable>[] inputs)
    {
        double?[] safe = [.. inputs.Select(input => input.Table.Has("safe") ? names.Constant(input.Table, "safe", 0) : (double?)null)];
        return (_, values) =>
        {
            for (int i = 0; i < safe.Length; i++)
            {
                values[i] = safe[i] ?? values[i];
            }
        };
    }

    private Variable DeclareMode(string name, Settings table, bool isHelper)
    {
        int? maxSwitches = table.Has("max_switches") || table.Has("window") ? table.Integer("max_switches", min: 0) : null;
        int window = table.Steps("window", period, builder.Horizon, Longest);
        int minOn = table.Steps("min_on", period, 1, Longest);
        int minOff = table.Steps("min_off", period, 1, Longest);
        bool delayed = table.Flag("delayed", false);
        return table.Blaming("", () => builder.DeclareMode(name, maxSwitches, window, minOn, minOff, delayed, null, isHelper));
    }
}
