using Control.Runtime.Modeling;

namespace Control.Plants.Described;

/// <summary>Reads a plant file's dynamics, from formulas or from matrices, and its regions.</summary>
internal static class Dynamics
{
    private static readonly string[] Kinds = ["next", "derivative"];

    /// <summary>Gives them to the model, and returns each state's next value by its own dynamics, or else by its first region's.</summary>
    public static Expr[] Write(Description described, Settings plant)
    {
        ModelBuilder builder = described.Builder;
        foreach (Settings region in plant.Tables("regions"))
        {
            WriteRegion(described, region);
        }

        Law?[] laws = plant.Has("dynamics")
            ? FromMatrices(described, plant.Table("dynamics"))
            : [.. described.States.Select(state => FromFormula(described, state))];
        foreach ((Named<Variable> state, Law? law) in described.States.Zip(laws).Where(pair => pair.Second is not null))
        {
            state.Table.Blaming("", () => builder.AddLaw(builder.Laws, state.Value, law!));
        }

        Dictionary<Symbol, Expr> next = plant.Blaming("states", builder.UsualNext);
        return [.. described.States.Select(state => next[state.Value.Symbol])];
    }

    private static void WriteRegion(Description described, Settings entry)
    {
        entry.RefuseUnknown(["where", .. Kinds]);
        Constraint[] sides = [.. entry.Texts("where").SelectMany(text => described.Names.Sides(entry, "where", text))];
        Region region = entry.Blaming("where", () => described.Builder.Region(sides));
        foreach (string kind in Kinds)
        {
            Settings laws = entry.Table(kind);
            foreach (string name in laws.Keys)
            {
                Variable state = described.States.FirstOrDefault(each => each.Name == name)?.Value
                    ?? throw laws.Error(name, $"is not a state. {Spelling.Suggest(name, described.States.Select(each => each.Name))}");
                var law = new Law(described.Names.LinearFormula(laws, name), kind == "derivative");
                laws.Blaming(name, () => described.Builder.AddLaw(region.Laws, state, law));
            }
        }

        if (region.Laws.Count == 0)
        {
            throw entry.Error("", "needs the dynamics of a state, as next.NAME or derivative.NAME.");
        }
    }

    private static Law? FromFormula(Description described, Named<Variable> state) => Array.FindAll(Kinds, state.Table.Has) switch
    {
        [var kind] => new Law(described.Names.LinearFormula(state.Table, kind), kind == "derivative"),
        [] when described.Builder.Regions.Exists(region => region.Laws.ContainsKey(state.Value.Symbol)) => null,
        _ => throw state.Table.Error("", "needs its dynamics, as either 'derivative' or 'next'."),
    };

    private static Law?[] FromMatrices(Description described, Settings matrices)
    {
        matrices.RefuseUnknown("A", "B", "E", "continuous");
        if (described.States.FirstOrDefault(state => Kinds.Any(state.Table.Has)) is { } twice)
        {
            throw twice.Table.Error("", "has dynamics of its own, and plant.dynamics gives them too.");
        }

        Expr[] Product(string key, Named<Variable>[] signals) => matrices.Rows(key, signals.Length) is var rows
            && rows.Length == described.States.Length
            ? [.. rows.Select(row => Expr.Sum(row.Zip(signals, (entry, signal) => entry * signal.Value)))]
            : throw matrices.Error(key, $"needs a row for each of the {described.States.Length} states, but has {rows.Length}.");
        Expr[] free = Product("A", described.States), forced = Product("B", described.Inputs);
        Expr[]? disturbed = matrices.Has("E") ? Product("E", [.. described.Previews, .. described.Disturbances]) : null;
        bool continuous = matrices.Flag("continuous");
        return [.. free.Select((value, state) => new Law(value + forced[state] + (disturbed?[state] ?? 0), continuous))];
    }
}
