using Control.Runtime.Modeling;

namespace Control.Plants.Described;

/// <summary>Writes a plant file's [[plant.constraints]].</summary>
internal static class Constraints
{
    public static void Write(Description described, Settings entry)
    {
        entry.RefuseUnknown("require", "either", "when", "soft", "at_end", "name");
        ModelBuilder model = described.Builder;
        (bool soft, bool atEnd, bool isEither) = (entry.Flag("soft", false), entry.Flag("at_end", false), entry.Has("either"));
        if (isEither ? entry.Keys.Except(["name"]).Count() > 1 : entry.Has("when") && (soft || atEnd))
        {
            throw isEither
                ? entry.Error("either", "stands alone: it takes no other key but a name.")
                : entry.Error("when", "cannot be combined with soft or at_end.");
        }

        string key = isEither ? "either" : "require";
        string? name = entry.Has("name") ? entry.Text("name") : null;
        Constraint Named(Constraint constraint) => name is null ? constraint : entry.Blaming("name", () => constraint.Named(name));
        Constraint[][] chains = [.. entry.Texts(key).Select(text => described.Names.Constraints(entry, key, text).Select(Named).ToArray())];
        Constraint[] all = [.. chains.SelectMany(chain => chain)];
        Condition? condition = entry.Has("when") ? described.Names.Condition(entry, "when") : null;
        entry.Blaming(key, () =>
        {
            if (isEither)
            {
                model.EitherAll(chains);
            }
            else if (condition is not null)
            {
                model.When(condition, all);
            }
            else
            {
                Action<Constraint, bool> require = atEnd ? model.RequireAtEnd : model.Require;
                Array.ForEach(all, constraint => require(constraint, soft));
            }
        });
    }
}
