using Control.Runtime.Problems;

namespace Control.Runtime.Solving.Proofs;

/// <summary>Checks from the model's terms that the cost falls without end along a direction that no limit stops.</summary>
internal sealed unsafe class Descent(Instance instance)
{
    /// <summary>A change below this share of the terms that cancel in it is rounding.</summary>
    private const double Noise = 1e-12;

    private readonly Structure structure = instance.Structure;
    private readonly VariableVector direction = new(instance.Structure.Variables.Length, 0);
    private readonly VariableVector magnitudes = new(instance.Structure.Variables.Length, 0);

    /// <summary>Takes the direction from a certificate's point.</summary>
    public void Read(Certificate certificate)
    {
        foreach (int variable in structure.Columns)
        {
            direction[variable] = certificate.Point[variable];
            magnitudes[variable] = Math.Abs(direction[variable]);
        }

        for (int i = 0; i < structure.Defined.Length; i++)
        {
            int variable = structure.Defined[i];
            double change = Change(instance.Definitions, i);
            direction[variable] = change;
            magnitudes[variable] = change == 0 ? 0 : instance.Definitions.Magnitude(i, magnitudes);
        }
    }

    /// <summary>Whether the direction makes the cost unbounded, from any plan within the row bounds.</summary>
    public bool IsEndless(double* lower, double* upper)
    {
        double slope = 0, magnitude = 0;
        for (int row = 0; row < structure.Rows.Length; row++)
        {
            double change = Change(instance.Rows, row);
            if (change != 0 && !double.IsInfinity(change > 0 ? upper[row] : lower[row]))
            {
                return false;
            }

            double rise = change * instance.Costs.Slope(row, change > 0 ? instance.Costs.KinkCount(row) : 0);
            slope += rise;
            magnitude += Math.Abs(rise);
        }

        for (int variable = 0; variable < structure.Variables.Length; variable++)
        {
            slope += instance.Smooth.Linear[variable] * direction[variable];
            magnitude += Math.Abs(instance.Smooth.Linear[variable]) * magnitudes[variable];
        }

        return slope < -1e3 * Noise * magnitude && IsFlat(ref slope, magnitude);
    }

    /// <summary>A convex cost with no curvature along a direction has the same slope along it everywhere.</summary>
    private bool IsFlat(ref double slope, double magnitude)
    {
        SmoothCost cost = instance.Smooth;
        double curvature = 0, size = 0;
        for (int i = 0; i < cost.SquareWeights.Length; i++)
        {
            double change = Change(cost.Squares, i);
            curvature += cost.SquareWeights[i] * change * change;
            size += Math.Abs(cost.SquareWeights[i]) * change * change;
            slope += 2 * cost.SquareWeights[i] * change * Constant(cost.Squares, i);
        }

        for (int i = 0; i < cost.ProductWeights.Length; i++)
        {
            double left = Change(cost.Lefts, i), right = Change(cost.Rights, i);
            curvature += cost.ProductWeights[i] * left * right;
            size += Math.Abs(cost.ProductWeights[i] * left * right);
            slope += cost.ProductWeights[i] * (left * Constant(cost.Rights, i) + right * Constant(cost.Lefts, i));
        }

        return curvature <= 1e-15 * size && slope < -1e3 * Noise * magnitude;
    }

    private static double Constant(LinearForms forms, int form)
    {
        double constant = 0;
        for (int term = forms.Start(form); term < forms.Start(form + 1); term++)
        {
            constant += forms.Variable(term) < 0 ? forms.Coefficient(term) : 0;
        }

        return constant;
    }

    private double Change(LinearForms forms, int form)
    {
        double change = forms.Evaluate(form, direction);
        return Math.Abs(change) <= Noise * forms.Magnitude(form, magnitudes) ? 0 : change;
    }
}
