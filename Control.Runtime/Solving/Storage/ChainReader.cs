using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Storage;

/// <summary>
/// Recognises a chain. Factors that share a continuous variable form a group, and each group must fit one place in the chain.
/// </summary>
internal sealed class ChainReader
{
    /// <summary>Beyond these, listing a stage's options, or the steps between its modes, costs more than it saves.</summary>
    private const int MostOptions = 1024;
    private const int MostCombinations = 256;

    /// <summary>The programs of a stage are solved with dense matrices.</summary>
    private const int MostUnknowns = 64;

    private readonly FactorList source;
    private readonly int horizon;
    private readonly Dictionary<int, int> stepOfStorage;
    private readonly int[] leader;
    private readonly Dictionary<string, Block> blocks = [];
    private readonly Dictionary<Block, Link> links = [];
    private readonly List<Group> groups = [];
    private bool isExact;

    private ChainReader(FactorList source)
    {
        this.source = source;
        horizon = source.Dynamics.Count;
        stepOfStorage = source.Storage.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        leader = [.. Enumerable.Range(0, source.Unknowns.Count)];
        isExact = source.Others.Priced.Length == 0;
    }

    private enum Place
    {
        Move,
        Level,
        Entry,
        Exit,
        Link,
    }

    /// <summary>The chain around one of the model's states, or null.</summary>
    public static Chain? Read(Signals signals, int storage, Partner[] partners) =>
        signals.Series.Length + signals.Model.Formulation.Disjunctions.Count > 0
        && FactorList.Read(signals, storage, partners) is { } source
            ? new ChainReader(source).Read()
            : null;

    private Chain? Read()
    {
        List<Factor> factors = [.. source.Factors.Select(Substitute), .. Enumerable.Range(0, horizon).Select(Port)];
        if (!LeaveOut(factors, LooksBack))
        {
            return null;
        }

        Join(factors.Where(factor => !Steps(factor).Any()));
        HashSet<int> moving = [.. factors.Where(factor => factor.Kind == FactorKind.Port).SelectMany(Locals).Select(Leader)];
        if (!LeaveOut(factors, factor => Steps(factor).Count() + (Locals(factor).Select(Leader).Any(moving.Contains) ? 1 : 0) > 1))
        {
            return null;
        }

        Join(factors);
        ILookup<int, int> members = source.Locals.ToLookup(Leader);
        ILookup<int, Factor> joined = factors.ToLookup(factor => Locals(factor).Select(Leader).FirstOrDefault(-1));
        bool fits = joined[-1].All(factor => Classify([factor], [])) && members.All(group => Classify([.. joined[group.Key]], [.. group]));
        return fits ? Assemble() : null;
    }

    private IEnumerable<int> Locals(Factor factor) => factor.Variables.Where(variable => !stepOfStorage.ContainsKey(variable));

    private IEnumerable<int> Steps(Factor factor) =>
        factor.Variables.Where(stepOfStorage.ContainsKey).Select(variable => stepOfStorage[variable]);

    private Factor Port(int stage) =>
        new(
            FactorKind.Port,
            [.. source.Dynamics[stage].Where(atom => atom.Variable != source.Storage[stage] && !IsDatum(atom))],
            stage,
            Guard.Always);

    private static bool IsDatum(Atom atom) => atom is { Variable: < 0, Slot: 0 };

    /// <summary>Writes a factor on the storage's change in terms of the inputs.</summary>
    private Factor Substitute(Factor factor)
    {
        if (Steps(factor).Count() < 2 || factor.Stage == horizon)
        {
            return factor;
        }

        IEnumerable<Atom> Expand(Atom atom) => atom.Variable != source.Storage[factor.Stage + 1]
            ? [atom]
            : source.Dynamics[factor.Stage].Select(part =>
                part with { Coefficient = atom.Coefficient * part.Coefficient, Datum = source.Product(atom.Datum, part.Datum) });

        return factor with { Atoms = FactorList.Collect(factor.Atoms.SelectMany(Expand)) };
    }

    /// <summary>Whether it ties a continuous decision of an earlier stage to anything.</summary>
    private bool LooksBack(Factor factor) => factor.Kind != FactorKind.Linear
        && Locals(factor).Select(local => source.Unknowns[local]).Any(local => local.Definition is null && local.Stage < factor.Stage);

    /// <summary>
    /// Relaxes the model by limits and by costs that are never negative. Returns false if something else would have to go.
    /// </summary>
    private bool LeaveOut(List<Factor> factors, Func<Factor, bool> misfits)
    {
        if (factors.Where(misfits).Any(factor => !MayGo(factor)))
        {
            return false;
        }

        isExact &= factors.RemoveAll(factor => misfits(factor)) == 0;
        return true;
    }

    /// <summary>
    /// An equality, or a limit that a choice switches, is what the model is about: without it the patterns would be of no use.
    /// </summary>
    private static bool MayGo(Factor factor) => factor.IsCost
        ? factor is { Weight: >= 0, WeightDatum: 0 }
        : factor.Kind == FactorKind.AtMostZero && factor.Guard == Guard.Always && !factor.Slots.Any();

    private int Leader(int variable)
    {
        while (leader[variable] != variable)
        {
            variable = leader[variable] = leader[leader[variable]];
        }

        return variable;
    }

    private void Join(IEnumerable<Factor> factors)
    {
        foreach (int[] locals in factors.Select(factor => Locals(factor).ToArray()))
        {
            Array.ForEach(locals, local => leader[Leader(local)] = Leader(locals[0]));
        }
    }

    /// <summary>Finds the place of a group, and returns whether it has one.</summary>
    private bool Classify(Factor[] factors, int[] variables)
    {
        int[] slots = [.. factors.SelectMany(factor => factor.Slots).Distinct().Order()];
        int[] steps = [.. factors.SelectMany(Steps).Distinct()];
        int[] stages =
            [.. factors.Where(factor => factor.Kind == FactorKind.Port || factor.Slots.Any()).Select(factor => factor.Stage).Distinct()];
        bool moves = factors.Any(factor => factor.Kind == FactorKind.Port);
        if (stages.Length > 1 || steps.Length + (moves ? 1 : 0) > 1)
        {
            return false;
        }

        if (steps is [int step])
        {
            if (stages is not [int at])
            {
                groups.Add(new Group(Place.Level, step, factors, variables, slots));
                return true;
            }

            groups.Add(new Group(step == at ? Place.Entry : Place.Exit, at, factors, variables, slots));
            return step - at is 0 or 1 && !factors.Any(factor => factor.IsCost);
        }

        int stage = stages.Length > 0 ? stages[0] : variables.Length > 0 ? source.Unknowns[variables[0]].Stage : factors[0].Stage;
        bool isLink = !moves && slots.Any(source.IsEarlier) && !slots.Any(source.IsAlternative);
        groups.Add(new Group(isLink ? Place.Link : Place.Move, Math.Min(stage, horizon - 1), factors, variables, slots));
        return true;
    }

    private Chain? Assemble()
    {
        HashSet<int> linked = [.. groups.Where(group => group.Place == Place.Link).SelectMany(group => group.Slots)];
        HashSet<int> direct = [.. groups.Where(group => group.Place != Place.Link).SelectMany(group => group.Slots)];
        int[] all = [.. Enumerable.Range(0, source.Series.Length)];
        int[] earlier = [.. all.Where(i => direct.Contains(source.EarlierSlot(i)))];
        int[] modes =
            [.. all.Where(i => earlier.Contains(i) || linked.Overlaps([FactorList.NowSlot(i), source.EarlierSlot(i)]) || HasMemory(i))];
        Digit[] modeDigits = [.. modes.Select(i => DigitAt(FactorList.NowSlot(i)))];
        Digit[] otherDigits = [.. all.Except(modes).Select(i => DigitAt(FactorList.NowSlot(i))), .. source.Alternatives];
        Digit[] earlierDigits = [.. earlier.Select(i => DigitAt(source.EarlierSlot(i)))];
        Digit[] digits = [.. modeDigits, .. otherDigits, .. earlierDigits];
        int combinations = Digit.Combinations(modeDigits), others = Digit.Combinations(otherDigits);
        if (Digit.Combinations(digits) is 0 or > MostOptions || combinations > MostCombinations || modes.Length > 30)
        {
            return null;
        }

        int[][] values = [.. Enumerable.Range(0, combinations).Select(combination => Indices(modeDigits, combination))];
        int[] Part(Digit[] of, Func<int, int> slot) => [.. values.Select(indices => Encode(of, [.. modes.Select(slot)], indices))];
        Link LinkOf(Block block) => links.TryGetValue(block, out Link? known)
            ? known
            : links[block] = new Link(block, Part(block.Digits, source.EarlierSlot), Part(block.Digits, FactorList.NowSlot));

        ILookup<(Place, int), Group> placed = groups.ToLookup(group => (group.Place, group.Stage));
        var stages = new ChainStage[horizon];
        for (int t = 0; t < horizon; t++)
        {
            PlacedBlock[] own = [.. placed[(Place.Link, t)].GroupBy(group => string.Join(',', group.Slots)).Select(PlaceLink)];
            Link[] stageLinks = [.. own.Select(link => LinkOf(link.Block))];
            stages[t] = new ChainStage(
                [.. source.Dynamics[t].Where(atom => atom.Variable == source.Storage[t])],
                [.. source.Dynamics[t].Where(IsDatum)],
                PlaceBlock(placed[(Place.Move, t)], digits),
                placed.Contains((Place.Entry, t)) ? PlaceOnStorage(placed[(Place.Entry, t)], digits, t) : null,
                placed.Contains((Place.Exit, t)) ? PlaceOnStorage(placed[(Place.Exit, t)], digits, t + 1) : null,
                t > 0 && stageLinks.SequenceEqual(stages[t - 1].Links) ? stages[t - 1].Links : stageLinks,
                [.. own.Select(link => link.Variables)]);
        }

        PlacedBlock[] levels = [.. Enumerable.Range(0, horizon + 1).Select(step => PlaceOnStorage(placed[(Place.Level, step)], [], step))];
        bool areLocal = groups.All(group => group.Place == Place.Move || !group.Slots.Any(source.IsAlternative));
        if (areLocal && source.Alternatives.All(digit => digit.Values.Length <= 32))
        {
            Array.ForEach(stages, stage => stage.Move.Block.Disjunctions = [.. source.Alternatives]);
        }

        bool isSmall = blocks.Values.All(block => block.Columns + block.Rows.Length <= MostUnknowns && block.Variants <= MostOptions);
        return !isSmall || stages.Any(stage => stage.Retention.Length == 0) ? null : new Chain
        {
            Source = source,
            Stages = stages,
            Levels = levels,
            Blocks = [.. blocks.Values],
            Modes = [.. modes.Select(i => source.Series[i])],
            ModeValues = values,
            Others = others,
            Options = Digit.Combinations(digits),
            FirstOption = [.. Part(earlierDigits, source.EarlierSlot).Select(part => part * combinations * others)],
            IsExact = isExact,
        };
    }

    /// <summary>Whether a discrete input has a switch rule, or is held at some stage.</summary>
    private bool HasMemory(int series) =>
        source.Series[series].Input.Rule is not null || Enumerable.Range(0, horizon).Any(source.Series[series].IsHeld);

    private Digit DigitAt(int slot) => new(slot, source.Series[(slot - 1) % source.Series.Length].Values);

    private static int[] Indices(Digit[] digits, int combination)
    {
        int[] indices = new int[digits.Length];
        for (int i = 0; i < digits.Length; i++)
        {
            (combination, indices[i]) = Math.DivRem(combination, digits[i].Values.Length);
        }

        return indices;
    }

    /// <summary>The combination of digits in which the given slots have the given values, and any other has its first.</summary>
    private static int Encode(Digit[] digits, int[] slots, int[] indices)
    {
        int combination = 0;
        foreach (Digit digit in Enumerable.Reverse(digits))
        {
            int at = Array.IndexOf(slots, digit.Slot);
            combination = combination * digit.Values.Length + (at < 0 ? 0 : indices[at]);
        }

        return combination;
    }

    private PlacedBlock PlaceLink(IEnumerable<Group> parts) => PlaceBlock(parts, [.. parts.First().Slots.Select(DigitAt)]);

    private PlacedBlock PlaceOnStorage(IEnumerable<Group> parts, Digit[] digits, int step)
    {
        int storage = source.Storage[step];
        var port = new Factor(FactorKind.Port, [new Atom(1, 0, 0, storage)], step, Guard.Always);
        return PlaceBlock(parts.Prepend(new Group(Place.Level, step, [port], [storage], [])), digits);
    }

    private PlacedBlock PlaceBlock(IEnumerable<Group> parts, Digit[] digits)
    {
        int[] variables = [.. parts.SelectMany(part => part.Variables)];
        var block = new Block(parts.SelectMany(part => part.Factors), variables, digits, source.Unknowns, stepOfStorage.ContainsKey);
        string signature = block.Signature();
        blocks.TryAdd(signature, block);
        return new PlacedBlock(blocks[signature], variables);
    }

    private sealed record Group(Place Place, int Stage, Factor[] Factors, int[] Variables, int[] Slots);
}
