using System.Numerics;
using Control.Runtime.Modeling;

namespace Control.Runtime.Problems;

/// <summary>
/// The passes over the states' definitions, forward and backward in time. Neighbouring states that are made of the same variables, as
/// those of a sampled plant are, form a dense panel and take a SIMD lane each.
/// </summary>
internal sealed unsafe class Dynamics
{
    private readonly LinearForms forms;
    private readonly int[] defined;

    /// <summary>The panels in order, each with the plain definitions before it. The last has no rows.</summary>
    private readonly Panel[] panels;

    /// <summary>The entries that depend on a parameter, each with its term in the forms.</summary>
    private readonly (Panel Panel, int Row, int Column, int Term)[] moving;
    private readonly double[] sums;

    public Dynamics(Structure structure, LinearForms forms)
    {
        this.forms = forms;
        defined = structure.Defined;
        Term[][] definitions = [.. defined.Select(variable => structure.Variables[variable].Definition!)];
        var found = new List<Panel>();
        int plain = 0;
        for (int first = 0, end; first < defined.Length; first = end)
        {
            int[] variables = [.. definitions[first].Select(term => term.Variable)];
            for (end = first + 1; end < defined.Length && defined[end] == defined[end - 1] + 1; end++)
            {
                if (!definitions[end].Select(term => term.Variable).SequenceEqual(variables))
                {
                    break;
                }
            }

            if (Math.Min(end - first, variables.Length) >= Vector<double>.Count)
            {
                found.Add(Share(Panel.Of(plain, first, variables, definitions[first..end]), found.LastOrDefault()));
                plain = end;
            }
        }

        moving =
        [
            .. from panel in found
               from row in Enumerable.Range(0, panel.Rows)
               from term in definitions[panel.First + row].Index()
               where term.Item.Parameter >= 0
               select (panel, row, term.Index, forms.Start(panel.First + row) + term.Index),
        ];
        panels = [.. found, Panel.Of(plain, defined.Length, [], [])];
        sums = new double[panels.Max(panel => panel.Variables.Length)];
        Work = forms.Terms - found.Sum(panel => panel.Rows * panel.Variables.Length * 3 / 4);
    }

    /// <summary>About the nanoseconds of one pass.</summary>
    public int Work { get; }

    /// <summary>Takes the forms' new coefficients.</summary>
    public void Load()
    {
        foreach ((Panel panel, int row, int column, int term) in moving)
        {
            panel.ByRows[row * panel.Variables.Length + column] = panel.ByColumns[column * panel.Rows + row] = forms.Coefficient(term);
        }
    }

    /// <summary>
    /// Computes the defined variables from the decisions. Each sums its terms in order, and so rounds as the verifier does.
    /// </summary>
    public void Simulate(double* point)
    {
        foreach (Panel panel in panels)
        {
            for (int i = panel.FirstPlain; i < panel.First; i++)
            {
                point[defined[i]] = forms.Evaluate(i, point);
            }

            if (panel.Rows > 0)
            {
                Multiply(panel, point, point + defined[panel.First]);
            }
        }
    }

    /// <summary>Passes each defined variable's entry of a gradient on to those that it is made of, from the last to the first.</summary>
    public void PullBack(double* gradient)
    {
        for (int index = panels.Length - 1; index >= 0; index--)
        {
            Panel panel = panels[index];
            if (panel.Rows > 0)
            {
                AddTransposed(panel, gradient + defined[panel.First], gradient);
            }

            for (int i = panel.First - 1; i >= panel.FirstPlain; i--)
            {
                forms.Accumulate(i, gradient[defined[i]], gradient);
            }
        }
    }

    /// <summary>Stages that are alike use one copy of their matrix, which then stays in the cache.</summary>
    private static Panel Share(Panel panel, Panel? last) =>
        last is { IsFixed: true } && panel.IsFixed && last.Rows == panel.Rows && last.ByRows.AsSpan().SequenceEqual(panel.ByRows)
            ? panel with { ByRows = last.ByRows, ByColumns = last.ByColumns }
            : panel;

    /// <summary>Here and below, the last vector overlaps the one before it where the length is no multiple.</summary>
    private static void Multiply(Panel panel, double* point, double* states)
    {
        int rows = panel.Rows;
        fixed (double* matrix = panel.ByColumns)
        {
            for (int start = 0; start < rows; start += Vector<double>.Count)
            {
                int row = Math.Min(start, rows - Vector<double>.Count);
                double* entries = matrix + row;
                Vector<double> sum = default;
                foreach (int variable in panel.Variables)
                {
                    sum += Vector.Load(entries) * point[variable];
                    entries += rows;
                }

                sum.Store(states + row);
            }
        }
    }

    private void AddTransposed(Panel panel, double* costates, double* gradient)
    {
        int[] variables = panel.Variables;
        fixed (double* matrix = panel.ByRows, into = sums)
        {
            for (int start = 0; start < variables.Length; start += Vector<double>.Count)
            {
                int column = Math.Min(start, variables.Length - Vector<double>.Count);
                double* entries = matrix + column;
                Vector<double> sum = default;
                for (int row = 0, rows = panel.Rows; row < rows; row++, entries += variables.Length)
                {
                    sum += Vector.Load(entries) * costates[row];
                }

                sum.Store(into + column);
            }

            for (int column = 0; column < variables.Length; column++)
            {
                gradient[variables[column]] += into[column];
            }
        }
    }

    private sealed record Panel(int FirstPlain, int First, int Rows, int[] Variables, double[] ByRows, double[] ByColumns, bool IsFixed)
    {
        public static Panel Of(int firstPlain, int first, int[] variables, Term[][] rows) => new(
            firstPlain,
            first,
            rows.Length,
            variables,
            [.. rows.SelectMany(row => row).Select(term => term.Coefficient)],
            [.. variables.SelectMany((_, column) => rows.Select(row => row[column].Coefficient))],
            rows.All(row => row.All(term => term.Parameter < 0)));
    }
}
