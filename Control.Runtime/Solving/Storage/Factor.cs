using System.Runtime.CompilerServices;

namespace Control.Runtime.Solving.Storage;

/// <summary>Coefficient × datum × discrete value × continuous variable. Datum 0 and slot 0 hold a 1, and variable −1 is absent.</summary>
internal readonly record struct Atom(double Coefficient, int Datum, int Slot = 0, int Variable = -1)
{
    /// <summary>The sum of atoms that have neither a slot nor a variable, or whose variable is left out.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Sum(Atom[] atoms, double[] data)
    {
        double sum = 0;
        foreach (Atom atom in atoms)
        {
            sum += atom.Coefficient * data[atom.Datum];
        }

        return sum;
    }
}

internal enum FactorKind
{
    AtMostZero,
    Zero,
    Linear,
    Square,
    PositivePart,

    /// <summary>The quantity that its block's cost is a function of.</summary>
    Port,
}

/// <summary>A factor applies while datum × slot has this value.</summary>
internal readonly record struct Guard(int Datum, int Slot, double Value)
{
    public static Guard Always => new(0, 0, 1);
}

/// <summary>A limit on a sum of atoms, or a cost of it. Its slots are those of its stage.</summary>
internal sealed record Factor(FactorKind Kind, Atom[] Atoms, int Stage, Guard Guard, double Weight = 1, int WeightDatum = 0)
{
    public bool IsCost => Kind is FactorKind.Linear or FactorKind.Square or FactorKind.PositivePart;

    public IEnumerable<int> Variables => Atoms.Select(atom => atom.Variable).Where(variable => variable >= 0).Distinct();

    public IEnumerable<int> Slots => Atoms.Select(atom => atom.Slot).Append(Guard.Slot).Where(slot => slot > 0);
}

/// <summary>A discrete choice of one stage: where its value is put, and the values that it may have.</summary>
internal sealed record Digit(int Slot, double[] Values)
{
    /// <summary>The number of combinations, which stops growing far beyond any that could be listed.</summary>
    public static int Combinations(IEnumerable<Digit> digits) =>
        (int)digits.Aggregate(1L, (product, digit) => Math.Min(product * digit.Values.Length, 1 << 24));

    /// <summary>Puts a combination's values in their slots. The first digit counts fastest.</summary>
    public static void Decode(Digit[] digits, int combination, Span<double> slots)
    {
        foreach (Digit digit in digits)
        {
            (combination, int index) = Math.DivRem(combination, digit.Values.Length);
            slots[digit.Slot] = digit.Values[index];
        }
    }
}
