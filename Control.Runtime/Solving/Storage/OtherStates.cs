using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Storage;

/// <summary>
/// What stands in for the other states, by the formulation's variables: their costates, and values to pin them and their inputs to. A NaN
/// pins nothing, and so does an empty list.
/// </summary>
internal readonly ref struct Pricing(ReadOnlySpan<double> costates, ReadOnlySpan<double> pinned)
{
    public ReadOnlySpan<double> Costates { get; } = costates;

    public ReadOnlySpan<double> Pinned { get; } = pinned;
}

/// <summary>
/// The states besides the storage. Their definitions are priced, as costate × (definition − state), which leaves each a variable of one
/// stage. They and their inputs can also be pinned. Their data are the costates, each state's range, and each pin's switch and value.
/// </summary>
internal sealed class OtherStates
{
    /// <summary>The share by which a range is widened for rounding.</summary>
    private const double Rounding = 1e-13;

    private readonly FactorList list;
    private readonly int[] pinnable;
    private readonly bool[] needsRange;
    private readonly int firstCostate;
    private readonly int firstRange;
    private readonly int firstPin;
    private (double Low, double High)[] ranges = [];

    public OtherStates(FactorList list)
    {
        this.list = list;
        Variables = [.. list.Signals.States.Where(state => state != list.Storage).SelectMany(state => state.Skip(1)).Order()];

        // A pool keeps only the sum of its members' definitions, so the storage's own is priced as well.
        Priced = list.Partners.Length == 0 ? Variables : [.. Variables, .. list.Storage.Skip(1)];
        pinnable = [.. Variables, .. list.Signals.InputsOf(Variables)];
        needsRange = new bool[2 * Variables.Length];
        firstCostate = 1 + list.Signals.Model.ParameterCount;
        firstRange = firstCostate + Priced.Length;
        firstPin = firstRange + 2 * Variables.Length;
        EndOfData = firstPin + 2 * pinnable.Length;
    }

    /// <summary>Their variables from step 1 on, in the order of time.</summary>
    public int[] Variables { get; }

    /// <summary>The variables whose definitions are priced.</summary>
    public int[] Priced { get; }

    public int EndOfData { get; }

    /// <summary>Adds their factors to the model's own.</summary>
    public void Write()
    {
        WriteRanges();
        foreach ((int index, int variable) in pinnable.Index())
        {
            int stage = list.Unknowns[variable].Stage;
            Atom[] excess = [.. list.Atoms([new Term(1, -1, variable)], stage), new Atom(-1, SwitchOf(index) + 1)];
            list.Factors.Add(new Factor(FactorKind.Zero, excess, stage, new Guard(SwitchOf(index), 0, 1)));
        }

        WriteCopies();
        foreach ((int index, int variable) in Priced.Index())
        {
            Unknown state = list.Unknowns[variable];
            list.AddLinear(
                list.Atoms([.. state.Definition!, new Term(-1, -1, variable)], state.Stage), state.Stage, 1, firstCostate + index);
        }
    }

    /// <summary>Fills in their data. Returns the work in thousandths.</summary>
    public long Load(ReadOnlySpan<double> parameters, Pricing pricing, double[] data)
    {
        for (int i = 0; i < Priced.Length; i++)
        {
            data[firstCostate + i] = pricing.Costates[Priced[i]];
        }

        for (int i = 0; i < pinnable.Length; i++)
        {
            bool isPinned = !pricing.Pinned.IsEmpty && !double.IsNaN(pricing.Pinned[pinnable[i]]);
            data[SwitchOf(i)] = isPinned ? 1 : 0;
            data[SwitchOf(i) + 1] = isPinned ? pricing.Pinned[pinnable[i]] : 0;
        }

        for (int i = 0; i < ranges.Length; i++)
        {
            ranges[i] = RangeOf(list.Unknowns[i], parameters);
        }

        // A range that is not needed may be infinite.
        for (int i = 0; ranges.Length > 0 && i < Variables.Length; i++)
        {
            (double low, double high) = ranges[Variables[i]];
            data[firstRange + 2 * i] = needsRange[2 * i] ? low : 0;
            data[firstRange + 2 * i + 1] = needsRange[2 * i + 1] ? high : 0;
        }

        return 15 * ranges.Length + 2 * (Priced.Length + pinnable.Length);
    }

    private int SwitchOf(int pin) => firstPin + 2 * pin;

    /// <summary>The limits that are on one variable alone, whatever is chosen.</summary>
    private ILookup<int, Factor> OwnLimits() => list.Factors
        .Where(factor => !factor.IsCost && !factor.Slots.Any() && factor.Variables.Count() == 1)
        .ToLookup(factor => factor.Variables.First());

    /// <summary>
    /// A price is linear, so a state needs a limit on each side. Where it has none, that is how far its dynamics can take it.
    /// </summary>
    private void WriteRanges()
    {
        ILookup<int, Factor> limits = OwnLimits();
        for (int i = 0; i < needsRange.Length; i++)
        {
            int variable = Variables[i / 2], side = i % 2 == 0 ? -1 : 1;
            needsRange[i] = !limits[variable].Any(limit => limit.Guard == Guard.Always
                && limit.Atoms.Where(atom => atom.Variable >= 0).All(atom => atom.Datum == 0 && side * atom.Coefficient > 0));
            if (needsRange[i])
            {
                Atom[] excess = [new Atom(side, 0, 0, variable), new Atom(-side, firstRange + i)];
                list.Factors.Add(
                    new Factor(FactorKind.AtMostZero, excess, list.Unknowns[variable].Stage, new Guard(SwitchOf(i / 2), 0, 0)));
            }
        }

        ranges = new (double, double)[needsRange.Contains(true) ? list.Unknowns.Count : 0];
    }

    /// <summary>
    /// A partner that leaks at another rate is in the pool's dynamics, as well as in its limits. There it is replaced by a copy.
    /// </summary>
    private void WriteCopies()
    {
        ILookup<int, Factor> limits = OwnLimits();
        foreach ((int stage, int variable) in list.Partners.SelectMany(partner => partner.Variables.SkipLast(1).Index()))
        {
            int copy = list.Unknowns.Count;
            Atom[] Renamed(Atom[] atoms) => [.. atoms.Select(atom => atom.Variable == variable ? atom with { Variable = copy } : atom)];
            if (list.Dynamics[stage].Any(atom => atom.Variable == variable))
            {
                list.Unknowns.Add(new Unknown("copy", stage, double.NegativeInfinity, double.PositiveInfinity));
                list.Dynamics[stage] = Renamed(list.Dynamics[stage]);
                list.Factors.AddRange(limits[variable].Select(limit => limit with { Atoms = Renamed(limit.Atoms), Stage = stage }));
            }
        }
    }

    private (double Low, double High) RangeOf(Unknown unknown, ReadOnlySpan<double> parameters)
    {
        if (unknown.Definition is null)
        {
            return unknown.Values is { } values ? (values[0], values[^1]) : (unknown.Min, unknown.Max);
        }

        double low = 0, high = 0;
        foreach ((double coefficient, int parameter, int variable) in unknown.Definition)
        {
            double factor = coefficient * (parameter < 0 ? 1 : parameters[parameter]);
            (double least, double most) = variable < 0 || factor == 0 ? (1, 1) : ranges[variable];
            (least, most) = (Math.Min(factor * least, factor * most), Math.Max(factor * least, factor * most));
            low += least - Rounding * Math.Abs(least);
            high += most + Rounding * Math.Abs(most);
        }

        return (low, high);
    }
}
