using System.Runtime.CompilerServices;
using Control.Runtime.Modeling;
using Control.Runtime.Simd;

namespace Control.Runtime.Problems;

/// <summary>A number for each variable, with one more at index −1 for the constant term.</summary>
internal readonly unsafe struct VariableVector
{
    private readonly AlignedArray<double> storage;

    public VariableVector(int variables, double constant)
    {
        storage = new AlignedArray<double>(variables + 1);
        storage[0] = constant;
    }

    /// <summary>The constant term, then the variables.</summary>
    public Span<double> All => storage.Span;

    public ref double this[int variable] => ref storage[variable + 1];

    public static implicit operator double*(in VariableVector vector) => vector.storage.Pointer + 1;

    public void ClearVariables() => storage.Span[1..].Clear();
}

/// <summary>Linear functions of the variables, laid out flat, with the parameters multiplied into their coefficients.</summary>
internal sealed unsafe class LinearForms
{
    private readonly AlignedArray<int> starts;
    private readonly AlignedArray<int> variables;
    private readonly AlignedArray<double> coefficients;
    private readonly (int At, int Parameter, double Factor)[] moving;

    public LinearForms(IEnumerable<Term[]> forms)
    {
        Term[][] all = [.. forms];
        Term[] terms = [.. all.SelectMany(form => form)];
        Count = all.Length;
        starts = new(Count + 1);
        variables = new(terms.Length);
        coefficients = new(terms.Length);
        for (int form = 0; form < Count; form++)
        {
            starts[form + 1] = starts[form] + all[form].Length;
        }

        for (int at = 0; at < terms.Length; at++)
        {
            variables[at] = terms[at].Variable;
            coefficients[at] = terms[at].Coefficient;
        }

        moving =
        [
            .. terms.Index()
                .Where(term => term.Item.Parameter >= 0)
                .Select(term => (term.Index, term.Item.Parameter, term.Item.Coefficient)),
        ];
    }

    public int Count { get; }

    public int Terms => starts[Count];

    /// <summary>The index of a form's first term. The next form's is one past its last.</summary>
    public int Start(int form) => starts[form];

    public int Variable(int term) => variables[term];

    public double Coefficient(int term) => coefficients[term];

    public void Load(ReadOnlySpan<double> parameters)
    {
        double* loaded = coefficients;
        foreach ((int at, int parameter, double factor) in moving)
        {
            loaded[at] = factor * parameters[parameter];
        }
    }

    /// <summary>Sums the terms in the order in which they were written, and so rounds as the verifier does.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Evaluate(int form, double* values)
    {
        int* index = variables;
        double* factor = coefficients;
        double sum = 0;
        for (nint at = starts[form], end = starts[form + 1]; at < end; at++)
        {
            sum += factor[at] * values[index[at]];
        }

        return sum;
    }

    /// <summary>The same in another order, in which the terms of a long form do not wait for each other.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double EvaluateUnordered(int form, double* values)
    {
        int* index = variables;
        double* factor = coefficients;
        nint at = starts[form], end = starts[form + 1];
        double sum = 0, other = 0;
        for (; at + 4 <= end; at += 4)
        {
            sum += factor[at] * values[index[at]] + factor[at + 1] * values[index[at + 1]];
            other += factor[at + 2] * values[index[at + 2]] + factor[at + 3] * values[index[at + 3]];
        }

        for (; at < end; at++)
        {
            sum += factor[at] * values[index[at]];
        }

        return sum + other;
    }

    /// <summary>The sum of the terms' absolute values.</summary>
    public double Magnitude(int form, double* values)
    {
        int* index = variables;
        double* factor = coefficients;
        double sum = 0;
        for (nint at = starts[form], end = starts[form + 1]; at < end; at++)
        {
            sum += Math.Abs(factor[at] * values[index[at]]);
        }

        return sum;
    }

    /// <summary>gradient += weight × the form's coefficients.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Accumulate(int form, double weight, double* gradient)
    {
        int* index = variables;
        double* factor = coefficients;
        for (nint at = starts[form], end = starts[form + 1]; at < end; at++)
        {
            gradient[index[at]] += weight * factor[at];
        }
    }

    /// <summary>magnitudes += weight × the absolute values of the form's coefficients.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AccumulateMagnitude(int form, double weight, double* magnitudes)
    {
        int* index = variables;
        double* factor = coefficients;
        for (nint at = starts[form], end = starts[form + 1]; at < end; at++)
        {
            magnitudes[index[at]] += weight * Math.Abs(factor[at]);
        }
    }
}
