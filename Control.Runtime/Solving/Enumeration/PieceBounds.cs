using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>What a piece does to a box of states, given by its centre and half-widths.</summary>
internal static unsafe class PieceBounds
{
    /// <summary>
    /// A box around the next states that are within their limits. Returns false if no state of the box can take the piece.
    /// </summary>
    public static bool Image(this Piece piece, double* centre, double* radius, double* low, double* high)
    {
        for (int i = 0; i < piece.NextDimensions; i++)
        {
            double middle = piece.At(piece.Next(i), centre);
            double spread = piece.Spread(piece.Next(i), radius) + 16 * Ledger.Ulp * piece.NextConstantSize(i);
            low[i] = double.MaxNative(middle - spread, piece.NextLow[i]);
            high[i] = double.MinNative(middle + spread, piece.NextHigh[i]);
            if (low[i] > high[i])
            {
                return false;
            }
        }

        for (int row = piece.FirstRow; row < piece.FormCount; row++)
        {
            if (piece.At(piece.Form(row), centre) > piece.Spread(piece.Form(row), radius))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>A lower bound on the cost in the box.</summary>
    public static double LeastCost(this Piece piece, double* centre, double* radius)
    {
        double cost = piece.At(piece.Linear, centre) - piece.Spread(piece.Linear, radius);
        foreach (ref readonly Piece.Curve curve in piece.Curves.AsSpan())
        {
            double left = piece.At(piece.Form(curve.Left), centre);
            double spread = Math.CopySign(piece.Spread(piece.Form(curve.Left), radius), curve.Weight);
            if (curve.Kind == CostKind.Product)
            {
                double right = piece.At(piece.Form(curve.Right), centre);
                double other = piece.Spread(piece.Form(curve.Right), radius);
                cost += curve.Weight * (left * right - spread * (Math.Abs(right) + other)) - Math.Abs(curve.Weight * left) * other;
                continue;
            }

            double least = double.MaxNative((curve.Kind == CostKind.Square ? Math.Abs(left) : left) - spread, 0);
            cost += curve.Weight * (curve.Kind == CostKind.Square ? least * least : least);
        }

        return cost;
    }

    /// <summary>A plane below the cost throughout the box: writes its slope, and returns its value at the centre.</summary>
    public static double Tangent(this Piece piece, double* centre, double* radius, double* slope)
    {
        double value = piece.At(piece.Linear, centre);
        for (int j = 0; j < piece.Dimensions; j++)
        {
            slope[j] = piece.Linear[j];
        }

        foreach (ref readonly Piece.Curve curve in piece.Curves.AsSpan())
        {
            double* leftForm = piece.Form(curve.Left);
            double* rightForm = piece.Form(curve.Right);
            double left = piece.At(leftForm, centre);
            bool isKink = curve.Kind == CostKind.PositivePart;
            double byLeft = curve.Weight * (isKink ? (left > 0 ? 1 : 0) : piece.At(rightForm, centre));
            double byRight = isKink ? 0 : curve.Weight * left;
            value += byLeft * left;
            for (int j = 0; j < piece.Dimensions; j++)
            {
                slope[j] += byLeft * leftForm[j] + byRight * rightForm[j];
            }

            // A term that is not convex by itself may fall below its tangent.
            if (curve.Weight < 0 || curve.Kind == CostKind.Product)
            {
                value -= Math.Abs(curve.Weight) * piece.Spread(leftForm, radius) * (isKink ? 1 : piece.Spread(rightForm, radius));
            }
        }

        return value;
    }
}
