using System.Numerics;
using System.Runtime.CompilerServices;
using Control.Runtime.Modeling;

namespace Control.Runtime.Verification;

/// <summary>
/// Computes all states of a plan, each as the sum of its terms in the order in which they were written. Neighbouring states that read
/// the same parameters and variables are summed side by side. Parameters and values come after a leading 1, as the verifier keeps them.
/// </summary>
internal sealed class Replayer
{
    private readonly Group[] groups;

    public Replayer(Formulation formulation)
    {
        List<Unknown> variables = formulation.Variables;
        var found = new List<Group>();
        double[] last = [];
        for (int first = 0, count; first < variables.Count; first += count)
        {
            count = 1;
            if (variables[first].Definition is not { } terms)
            {
                continue;
            }

            while (first + count < variables.Count && variables[first + count].Definition is { } next && ReadAlike(terms, next))
            {
                count++;
            }

            count = count < Vector<double>.Count ? 1 : count;
            List<Unknown> states = variables.GetRange(first, count);
            double[] coefficients =
                count == 1 ? [] : [.. terms.SelectMany((_, i) => states.Select(state => state.Definition![i].Coefficient))];
            last = count == 1 || coefficients.AsSpan().SequenceEqual(last) ? last : coefficients;
            found.Add(new Group(first, count, terms, last));
        }

        groups = [.. found];
        Work = groups.Sum(group => (long)group.Terms.Length * (group.Count + 3) / 4 + 1);
    }

    /// <summary>About the number of operations.</summary>
    public long Work { get; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Sum(Term[] terms, double[] data, double[] values)
    {
        double sum = 0;
        foreach (Term term in terms)
        {
            sum += term.Coefficient * data[term.Parameter + 1] * values[term.Variable + 1];
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(double[] data, double[] values)
    {
        foreach (ref readonly Group group in groups.AsSpan())
        {
            if (group.Count == 1)
            {
                values[group.First + 1] = Sum(group.Terms, data, values);
                continue;
            }

            // The last vector overlaps the one before it where the count is no multiple.
            for (int start = 0; start < group.Count; start += Vector<double>.Count)
            {
                int lane = Math.Min(start, group.Count - Vector<double>.Count);
                ref double coefficients = ref group.Coefficients[lane];
                nuint at = 0;
                Vector<double> sum = default;
                foreach (Term term in group.Terms)
                {
                    sum += Vector.LoadUnsafe(ref coefficients, at) * data[term.Parameter + 1] * values[term.Variable + 1];
                    at += (nuint)group.Count;
                }

                sum.CopyTo(values, group.First + 1 + lane);
            }
        }
    }

    private static bool ReadAlike(Term[] first, Term[] second) =>
        first.Select(term => (term.Parameter, term.Variable)).SequenceEqual(second.Select(term => (term.Parameter, term.Variable)));

    /// <summary>States with the first one's terms. If there are several, each term has a coefficient for each of them.</summary>
    private readonly record struct Group(int First, int Count, Term[] Terms, double[] Coefficients);
}
