using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Storage;

/// <summary>Decides whether a model's states are storages, which of them the discrete inputs act through, and which to pool.</summary>
internal static class Storages
{
    /// <summary>Each state is read as the storage in turn, and has a programme of its own.</summary>
    private const int MostStates = 5;

    /// <summary>A chain for each state, that with the most discrete inputs first; none if the model is of another class.</summary>
    public static Chain[] Chains(Model model, bool several)
    {
        if (Signals.Of(model) is not { States.Length: >= 1 and <= MostStates } signals
            || (signals.States.Length > 1 && !(several && AreCompartments(signals))))
        {
            return [];
        }

        Chain[] chains =
            [.. signals.States.Select((_, state) => ChainReader.Read(signals, state, [])).TakeWhile(chain => chain is not null)!];
        if (chains.Length < signals.States.Length || chains.Length == 1)
        {
            return chains.Length < signals.States.Length ? [] : chains;
        }

        // Each discrete input belongs to the storage that it is nearest to.
        int[][] distances = [.. chains.Select(chain => signals.Series.Select((_, series) => Distance(chain.Source, series)).ToArray())];
        foreach ((int index, Series series) in signals.Series.Index())
        {
            chains.Index().MinBy(chain => distances[chain.Index][index]).Item.Owned.Add(series.Input);
        }

        int[] order = [.. Enumerable.Range(0, chains.Length).OrderByDescending(state => chains[state].Owned.Count)];
        Chain first = chains[order[0]];
        Partner[] partners =
        [
            .. from state in order.Skip(1)
               where chains[state].Owned.Count == 0
               let isAsNear = distances[state].SequenceEqual(distances[order[0]])
               let rate = TransferRate(first.Source, chains[state].Source)
                   ?? (isAsNear ? BusRate(first.Source, chains[state].Source) : null)
               where rate is not null
               select new Partner(signals.States[state], rate.Value),
        ];
        if (partners.Length > 0 && ChainReader.Read(signals, order[0], partners) is { } pool)
        {
            pool.Owned.AddRange(first.Owned);
            chains[order[0]] = pool;
        }

        return first.Owned.Count > 0 && !TracksPassiveState(signals) ? [.. order.Select(state => chains[state])] : [];
    }

    /// <summary>Whether the cost has a square of a state that no input drives. A price for it would send each path to an extreme.</summary>
    private static bool TracksPassiveState(Signals signals)
    {
        HashSet<int> passive = [.. signals.States.Where(state => signals.InputsOf(state).Length == 0).SelectMany(state => state.Skip(1))];
        return signals.Model.Formulation.Costs.Any(cost =>
            cost.Kind is CostKind.Square or CostKind.Product && cost.Left.Any(term => passive.Contains(term.Variable)));
    }

    /// <summary>Whether each state keeps a share of itself, and any that feeds another does so positively and not for ever.</summary>
    private static bool AreCompartments(Signals signals)
    {
        double[][] gains = [.. signals.States.Select(state => signals.States.Select(other => signals.Gain(state[1], other[0])).ToArray())];
        int[] all = [.. Enumerable.Range(0, gains.Length)];
        int[] coupled = [.. all.Where(i => all.Any(j => j != i && (gains[i][j] != 0 || gains[j][i] != 0)))];
        if (gains.Any(row => row.Any(gain => gain < 0)))
        {
            return false;
        }

        // A matrix without negative entries is stable just if elimination on I − A meets only positive pivots. A last pivot of zero is a
        // quantity that is conserved.
        double[][] rest = [.. coupled.Select(i => coupled.Select(j => (i == j ? 1 : 0) - gains[i][j]).ToArray())];
        for (int k = 0; k < rest.Length; k++)
        {
            if (!(rest[k][k] > (k + 1 < rest.Length ? 0 : -1e-9)))
            {
                return false;
            }

            for (int i = k + 1; i < rest.Length; i++)
            {
                double factor = rest[i][k] / rest[k][k];
                rest[i] = [.. rest[i].Zip(rest[k], (entry, pivot) => entry - factor * pivot)];
            }
        }

        return true;
    }

    /// <summary>Through how many limits or costs of a stage a discrete input reaches the storage's dynamics.</summary>
    private static int Distance(FactorList source, int series)
    {
        int stage = source.Dynamics.Count - 1, slot = FactorList.NowSlot(series);
        Factor[] factors = [.. source.Factors.Where(factor => factor.Stage == stage)];
        HashSet<int> reached = [.. factors.Where(factor => factor.Slots.Contains(slot)).SelectMany(factor => factor.Variables)];
        if (source.Dynamics[stage].Any(atom => atom.Slot == slot))
        {
            return 0;
        }

        for (int distance = 1; distance <= factors.Length; distance++)
        {
            if (source.Dynamics[stage].Any(atom => reached.Contains(atom.Variable)))
            {
                return distance;
            }

            reached = [.. reached, .. factors.Where(factor => reached.Overlaps(factor.Variables)).SelectMany(factor => factor.Variables)];
        }

        return int.MaxValue;
    }

    /// <summary>Where an input moves something from one storage to the other, the rate at which that leaves their pool as it is.</summary>
    private static double? TransferRate(FactorList storage, FactorList other) => (
        from own in Inputs(storage)
        join shared in Inputs(other) on own.Variable equals shared.Variable
        where own.Coefficient * shared.Coefficient < 0
        select (double?)(-own.Coefficient / shared.Coefficient)).FirstOrDefault();

    /// <summary>Where both are filled and emptied through one balance, the ratio of what a unit of it does to each.</summary>
    private static double? BusRate(FactorList storage, FactorList other) => (
        from balance in storage.Factors
        where balance is { IsCost: false, Stage: 0 }
        let rate = Yield(storage, balance) / Yield(other, balance)
        where double.IsFinite(rate)
        select (double?)rate).FirstOrDefault();

    /// <summary>
    /// The geometric mean over the storage's inputs in a balance, of their gain per unit of the balance; NaN if there are none.
    /// </summary>
    private static double Yield(FactorList storage, Factor balance)
    {
        double[] yields =
        [
            .. from input in Inputs(storage)
               join entry in balance.Atoms on input.Variable equals entry.Variable
               select input.Coefficient / entry.Coefficient,
        ];
        return yields.Length == 0 ? double.NaN : Math.CopySign(Math.Exp(yields.Average(yield => Math.Log(Math.Abs(yield)))), yields[0]);
    }

    private static IEnumerable<Atom> Inputs(FactorList storage) =>
        storage.Dynamics[0].Where(atom => atom.Datum == 0 && storage.Drivers.Contains(atom.Variable));
}
