namespace Control.Simulation.Diagnosis;

/// <summary>The values at one step of all the factors that some formulas use. Whoever follows a run fills them in.</summary>
internal sealed class FactorValues
{
    private readonly Dictionary<Factor, int> places = [];

    public FactorValues(IEnumerable<Formula> formulas)
    {
        Factors = [.. formulas.SelectMany(formula => formula.Factors).Distinct()];
        Values = new double[Factors.Length];
        foreach ((int place, Factor factor) in Factors.Index())
        {
            places[factor] = place;
        }
    }

    public Factor[] Factors { get; }

    /// <summary>In the order of <see cref="Factors"/>.</summary>
    public double[] Values { get; }

    /// <summary>Gives the formula's present value, without allocating.</summary>
    public Func<double> Compile(Formula formula)
    {
        double[] coefficients = [.. formula.Products.Select(product => product.Coefficient)];
        int[][] factors = [.. formula.Products.Select(product => Array.ConvertAll(product.Factors, factor => places[factor]))];
        return () =>
        {
            double sum = 0;
            for (int i = 0; i < coefficients.Length; i++)
            {
                double product = coefficients[i];
                foreach (int place in factors[i])
                {
                    product *= Values[place];
                }

                sum += product;
            }

            return sum;
        };
    }
}
