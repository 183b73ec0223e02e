using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Runtime.Problems;

namespace Control.Runtime.Solving.Sparse;

/// <summary>Chooses the working set from which a solve starts. A poor one costs steps, never the answer.</summary>
internal sealed unsafe class Crash(Instance instance, KktMatrix matrix, WorkingSet set)
{
    /// <summary>A bound further away than this many sizes is no place to start from.</summary>
    private const double Far = 1e4;

    /// <summary>For each variable, whether it soon moves a state on which the cost is curved.</summary>
    private readonly bool[] movesCurvedState = FindMovers(instance.Structure);

    /// <summary>
    /// Holds the equations, every column that the cost alone would not bring to rest, and each equality that has a slack.
    /// </summary>
    public void Cold()
    {
        for (int position = 0; position < matrix.Count; position++)
        {
            ref readonly Position at = ref matrix.Positions[position];
            Piece piece = Resting(position);
            if (at.Kind == PositionKind.Column && !RestsAlone(position, piece))
            {
                piece = Cheapest(position, set.Held(position, NearestEnd(piece)), -matrix.Offsets[position]);
            }

            Begin(position, piece);
        }

        for (int position = 0; position < matrix.Count; position++)
        {
            int slack = !set.IsHeld(position) && set.Low[position] == set.High[position] ? FindSlack(position) : -1;
            if (slack >= 0)
            {
                Begin(position, set.Held(position, set.Low[position]));
                Begin(slack, Resting(slack));
            }
        }
    }

    /// <summary>Holds the equations, the fixed columns and the given rows.</summary>
    public void From(ReadOnlySpan<TightRow> tight)
    {
        for (int position = 0; position < matrix.Count; position++)
        {
            Begin(position, Resting(position));
        }

        foreach ((int row, int place) in tight)
        {
            int position = matrix.OfRow[row], kinks = instance.Costs.KinkCount(row);
            (double lower, double upper) = set.Bounds(position);
            double value = place == TightRow.AtLower ? lower
                : place == TightRow.AtUpper ? upper
                : (place & 1) == 1 && kinks > 0 ? instance.Costs.Kink(row, Math.Min(place / 2, kinks - 1)) / matrix.Positions[position].Size
                : double.NaN;
            if (double.IsFinite(value))
            {
                Begin(position, set.Held(position, value));
            }
            else if (place >= 0 && !set.IsHeld(position))
            {
                Begin(position, set.Free(position, Math.Min(place / 2, kinks)));
            }
        }
    }

    /// <summary>From a riser, the one further along the staircase whose range has a multiplier, or the last that is within reach.</summary>
    public Piece Cheapest(int position, Piece piece, double multiplier)
    {
        double tolerance = set.Tolerance(position, ofMultiplier: true);
        while (multiplier > piece.High + tolerance || multiplier < piece.Low - tolerance)
        {
            bool upward = multiplier > piece.High;
            double end = set.Beyond(position, piece, upward).End(upward);
            if (!(Math.Abs(end) < Far) || end == piece.Target)
            {
                break;
            }

            piece = set.Held(position, end);
        }

        return piece;
    }

    private static double NearestEnd(in Piece piece)
    {
        double end = Math.Abs(piece.Low) <= Math.Abs(piece.High) ? piece.Low : piece.High;
        return Math.Abs(end) < Far ? end : 0;
    }

    /// <summary>Within as many steps as there are states, an input moves all that it ever will.</summary>
    private static bool[] FindMovers(Structure structure)
    {
        Unknown[] variables = structure.Variables;
        int[] curvedAt = [.. Enumerable.Repeat(int.MaxValue, variables.Length)];
        foreach (CostTerm cost in structure.Formulation.Costs.Where(cost => cost.Kind is CostKind.Square or CostKind.Product))
        {
            foreach (Term term in cost.Left.Concat(cost.Right)
                .Where(term => term.Variable >= 0 && variables[term.Variable].Definition is not null))
            {
                curvedAt[term.Variable] = variables[term.Variable].Stage;
            }
        }

        foreach (int state in structure.Defined.Reverse())
        {
            foreach (Term term in variables[state].Definition!.Where(term => term.Variable >= 0))
            {
                curvedAt[term.Variable] = Math.Min(curvedAt[term.Variable], curvedAt[state]);
            }
        }

        return [.. variables.Select((variable, index) => curvedAt[index] - variable.Stage < structure.Model.MeasurementCount)];
    }

    /// <summary>Of the columns that appear in this row alone, the one that can move it furthest; or −1.</summary>
    private int FindSlack(int row)
    {
        int slack = -1;
        double furthest = 0;
        for (int at = matrix.Starts[row]; at < matrix.Starts[row + 1] && matrix.Positions[row].Kind == PositionKind.Row; at++)
        {
            int column = matrix.Indices[at];
            (double lower, double upper) = set.Bounds(column);
            double reach = Math.Abs(matrix.Entries[at]) * Math.Min(upper - lower, Far);
            if (matrix.Starts[column + 1] - matrix.Starts[column] == 1 && reach > furthest)
            {
                slack = column;
                furthest = reach;
            }
        }

        return slack;
    }

    private Piece Resting(int position)
    {
        ref readonly Position at = ref matrix.Positions[position];
        (double lower, double upper) = set.Bounds(position);
        return at.IsEquation || (at.Kind == PositionKind.Column && lower == upper) ? set.Held(position, upper)
            : set.Free(position, at.Row < 0 ? 0 : instance.Costs.Flattest(at.Row));
    }

    private bool RestsAlone(int position, in Piece piece)
    {
        ref readonly Position at = ref matrix.Positions[position];
        double curvature = matrix.Diagonal(position), pull = -matrix.Offsets[position] - piece.Target;
        if (piece.Segment < 0)
        {
            return true;
        }

        return matrix.HasCurvature && movesCurvedState[at.Index]
            ? curvature > 0 || (instance.Costs.KinkCount(at.Row) == 0 && pull == 0)
            : curvature > 0 && pull > curvature * Math.Max(piece.Low, -Far) && pull < curvature * Math.Min(piece.High, Far);
    }

    private void Begin(int position, in Piece piece)
    {
        set.Dependent[position] = set.Independent[position] = 0;
        set.Place(position, piece);
        set.Independent[position] = set.Target[position];
        set.Dependent[position] = piece.Segment < 0 ? 0 : Math.Clamp(0, piece.Low, Math.Max(piece.Low, piece.High));
    }
}
