namespace Control.Runtime.Modeling;

/// <summary>One side of a region's boundary: excess ≤ 0, or &lt; 0 if it is strict.</summary>
internal sealed record Side(Expr Excess, bool IsStrict)
{
    /// <summary>Ten times the verifier's tolerance.</summary>
    private const double Margin = 1e-5;

    /// <summary>Whether a plan cannot come arbitrarily near its boundary, so that the boundary belongs to one side alone.</summary>
    public bool IsSharp => Excess.Linear.All(term => term.Unknown?.Declaration.IsDiscrete != false);

    /// <summary>Between discrete values, a strict side is a closed one that ends at the nearest value.</summary>
    public static Side Of(Expr excess, bool isStrict)
    {
        Monomial[] terms = [.. excess.Linear.Where(term => (term.Data ?? term.Unknown) is not null)];
        double constant = excess.Linear.Except(terms).Sum(term => term.Coefficient);
        if (!isStrict || terms.Length == 0 || terms.Any(term => term.Data is not null))
        {
            return new Side(excess, isStrict);
        }

        if (terms is [{ Unknown.Declaration.Values: { } values } only])
        {
            double nearest = values.Select(value => only.Coefficient * value + constant).Where(value => value < 0).DefaultIfEmpty(-1).Max();
            return new Side(excess - nearest, IsStrict: false);
        }

        return terms.All(term => term.Unknown!.Declaration.IsInteger && double.IsInteger(term.Coefficient))
            ? new Side(excess - constant + Math.Floor(constant) + 1, IsStrict: false)
            : new Side(excess, isStrict);
    }

    public Side Opposite() => Of(-Excess, !IsStrict);

    /// <summary>
    /// Data such as "occupied >= 1" lies on its boundary all the time, where the tolerance would admit both sides. So such a boundary is
    /// moved a little into the strict side.
    /// </summary>
    public Constraint ToConstraint(string name)
    {
        double size = Excess.Linear.Select(term => Math.Abs(term.Coefficient)).Append(1).Max();
        double shift = IsSharp && Excess.Linear.Any(term => term.Data is not null) ? Margin * size * (IsStrict ? 1 : -1) : 0;
        return new Constraint(Excess + shift, isEquality: false) { IsStrict = IsStrict, Text = name };
    }
}
