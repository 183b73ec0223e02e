using System.Numerics;
using Control.Runtime.Simd;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Sparse;

/// <summary>
/// The matrix M that takes the independent quantities to the dependent ones, by columns on demand. It is a factored base plus one update
/// for each position that has changed sides since: M − η ρᵀ / pivot, with η the position's column. M is symmetric up to the signs of the
/// sides, so the row ρ is read from η. A quantity that an update makes dependent gets a new entry in a tail, so updates are only ever
/// appended, and a search goes back to an earlier working set by forgetting the last ones.
/// </summary>
internal sealed unsafe class Tableau
{
    public const int MostUpdates = 96;

    /// <summary>A new base is due when the updates have cost so many times its factoring.</summary>
    private const int Patience = 4;

    private readonly KktMatrix matrix;
    private readonly WorkingSet set;
    private readonly WorkMeter meter;
    private readonly SparseLu factors;
    private readonly int stride;

    /// <summary>1 for the positions whose z the base solves for: free variables and held rows.</summary>
    private readonly AlignedArray<byte> included;

    /// <summary>The entries of K from the included positions to the others, with the sign that gives the dependent quantity.</summary>
    private readonly AlignedArray<int> outerStarts;
    private readonly AlignedArray<int> outerIndices;
    private readonly AlignedArray<double> outerEntries;
    private readonly AlignedArray<double> signs;
    private readonly AlignedArray<int> solved;
    private readonly AlignedArray<double> solution;
    private readonly AlignedArray<double> unknowns;

    private readonly Update[] updates = new Update[MostUpdates];
    private readonly AlignedArray<double> columns;
    private readonly AlignedArray<double> tails;

    /// <summary>For each position, the last update that changed its side, or −1.</summary>
    private readonly AlignedArray<int> slots;
    private readonly AlignedArray<int> used = new(MostUpdates);
    private readonly AlignedArray<double> weights = new(MostUpdates);
    private long serial;
    private long baseSerial;

    /// <summary>The work on updates since the last base or return, and on those before the last mark during all returns to it.</summary>
    private long updateWork;
    private long markWork;
    private TableauMark lastMark;

    public Tableau(KktMatrix matrix, WorkingSet set, WorkMeter meter)
    {
        this.matrix = matrix;
        this.set = set;
        this.meter = meter;
        factors = new SparseLu(matrix, meter);
        int count = matrix.Count;
        stride = AlignedArray<double>.Padded(count);
        included = new(count);
        signs = new(count);
        solved = new(count);
        solution = new(count);
        unknowns = new(count);
        slots = new(count);
        outerStarts = new(count + 1);
        outerIndices = new(matrix.EntryCount + 1);
        outerEntries = new(matrix.EntryCount + 1);
        columns = new(MostUpdates * stride);
        tails = new(MostUpdates * MostUpdates);
        for (int position = 0; position < count; position++)
        {
            signs[position] = matrix.Positions[position].IsVariable ? -1 : 1;
        }
    }

    public int Count { get; private set; }

    /// <summary>About the memory that it takes.</summary>
    public long Bytes => sizeof(double) * (long)columns.Length + factors.Bytes;

    /// <summary>Whether there is no room for two more updates, or the updates have cost more than a new base would.</summary>
    public bool IsStale => Count + 2 > MostUpdates || updateWork > Patience * factors.Work;

    /// <summary>Names the present base and updates.</summary>
    public TableauMark Mark => new(Count, Count == 0 ? baseSerial : updates[Count - 1].Serial);

    /// <summary>Goes back to a mark. Returns false if its base or updates are gone, or a new base is due there.</summary>
    public bool Return(TableauMark mark)
    {
        if (mark.Count > Count || mark.Serial != (mark.Count == 0 ? baseSerial : updates[mark.Count - 1].Serial))
        {
            return false;
        }

        // A new base would serve only for as long as the search keeps coming back to this very mark.
        markWork = mark == lastMark ? markWork + updateWork * mark.Count / Math.Max(Count, 1) : 0;
        lastMark = mark;
        updateWork = 0;
        while (Count > mark.Count)
        {
            Count--;
            slots[updates[Count].Position] = updates[Count].FormerSlot;
        }

        return markWork <= Patience * factors.Work;
    }

    /// <summary>
    /// Makes the working set the base. Positions that make it singular change sides where they are. Returns false on failure.
    /// </summary>
    public bool Rebase(double threshold)
    {
        const int MostRepairs = 4;
        baseSerial = ++serial;
        Count = 0;
        updateWork = 0;
        slots.Span.Fill(-1);
        for (int repair = 0; repair <= MostRepairs; repair++)
        {
            for (int position = 0; position < matrix.Count; position++)
            {
                included[position] = (byte)(set.IsHeld(position) == signs[position] > 0 ? 1 : 0);
            }

            if (!factors.Factor(included, threshold))
            {
                return false;
            }

            if (factors.Dependents.IsEmpty)
            {
                GatherOuterEntries();
                return true;
            }

            foreach (int position in factors.Dependents)
            {
                set.ChangeSide(position);
            }
        }

        return false;
    }

    /// <summary>
    /// Computes the dependent quantities from the independent ones, right after <see cref="Rebase"/>, with iterative refinement.
    /// </summary>
    public void Recompute(int refinements)
    {
        double* z = unknowns, independent = set.Independent, dependent = set.Dependent;
        for (int position = 0; position < matrix.Count; position++)
        {
            z[position] = included[position] == 0 ? independent[position] : 0;
        }

        for (int round = 0; round <= refinements; round++)
        {
            for (int position = 0; position < matrix.Count; position++)
            {
                if (included[position] != 0)
                {
                    factors.Add(position, signs[position] * independent[position] - Multiply(position, z));
                }
            }

            for (int i = factors.Solve(solved, solution) - 1; i >= 0; i--)
            {
                z[solved[i]] += solution[i];
            }
        }

        for (int position = 0; position < matrix.Count; position++)
        {
            dependent[position] = included[position] != 0 ? z[position] : signs[position] * Multiply(position, z);
        }

        meter.SpendSmall((refinements + 3L) * (matrix.EntryCount + 3 * matrix.Count));
    }

    /// <summary>
    /// The largest value of a variable and the largest multiplier of a row, after <see cref="Recompute"/>. NaN counts as infinite.
    /// </summary>
    public (double Values, double Multipliers) Peaks()
    {
        Vector<double> values = default, multipliers = default, sum = default;
        for (int at = 0; at < stride; at += Vector<double>.Count)
        {
            Vector<double> size = Vector.Abs(Vector.Load(unknowns.Pointer + at)), signed = size * Vector.Load(signs.Pointer + at);
            values = Vector.MaxNative(values, -signed);
            multipliers = Vector.MaxNative(multipliers, signed);
            sum += size;
        }

        return double.IsFinite(Vector.Sum(sum))
            ? (Vectors.Largest(values), Vectors.Largest(multipliers))
            : (double.PositiveInfinity, double.PositiveInfinity);
    }

    public void Column(int position, Response response) => Respond([new Push(position, 1)], response);

    /// <summary>The response to changes of several independent quantities at once, for little more than the price of one.</summary>
    public void Respond(ReadOnlySpan<Push> pushes, Response response)
    {
        response.Clear();
        response.Position = pushes[0].Position;
        AddBase(pushes, response);
        AddUpdates(pushes, response);
        response.Trim();
        meter.SpendSmall(150 + (response.End - response.Start) / 2);
    }

    /// <summary>Notes that a position changes sides. Call it before the working set knows.</summary>
    public void Pivot(Response response) => Append(response, -Side(response.Position) / response.Rates[response.Position], 0, 0);

    /// <summary>Notes that a held and a free position change sides together, which needs no curvature.</summary>
    public void Pivot(Response first, Response second)
    {
        int p = first.Position, q = second.Position;
        double pp = first.Rates[p], qp = first.Rates[q], pq = second.Rates[p], qq = second.Rates[q];
        double inverse = -1 / (pp * qq - pq * qp);
        Append(first, inverse * qq * Side(p), -inverse * pq * Side(q), 1);
        Append(second, inverse * pp * Side(q), -inverse * qp * Side(p), -1);
    }

    private double Side(int position) => set.IsHeld(position) ? -1 : 1;

    private double Multiply(int position, double* z)
    {
        int* rows = matrix.Indices;
        double* entries = matrix.Entries;
        double sum = matrix.Offsets[position];
        for (nint at = matrix.Starts[position], end = matrix.Starts[position + 1]; at < end; at++)
        {
            sum += entries[at] * z[rows[at]];
        }

        return sum;
    }

    private void GatherOuterEntries()
    {
        int* rows = matrix.Indices;
        int count = 0;
        for (int position = 0; position < matrix.Count; position++)
        {
            for (int at = matrix.Starts[position]; at < matrix.Starts[position + 1]; at++)
            {
                outerIndices[count] = rows[at];
                outerEntries[count] = signs[rows[at]] * matrix.Entries[at];
                count += 1 - included[rows[at]];
            }

            outerStarts[position + 1] = count;
        }

        meter.SpendSmall(3L * matrix.EntryCount);
    }

    private void AddBase(ReadOnlySpan<Push> pushes, Response response)
    {
        int count = 0;
        foreach ((int position, double amount) in pushes)
        {
            if (slots[position] >= 0)
            {
                continue;
            }

            if (included[position] != 0)
            {
                factors.Add(position, signs[position] * amount);
                continue;
            }

            for (int at = matrix.Starts[position]; at < matrix.Starts[position + 1]; at++)
            {
                if (included[matrix.Indices[at]] != 0)
                {
                    factors.Add(matrix.Indices[at], -matrix.Entries[at] * amount);
                }
            }

            solved[count] = position;
            solution[count++] = amount;
        }

        count += factors.Solve(solved.Pointer + count, solution.Pointer + count);
        double* rates = response.Rates, entries = outerEntries;
        int* rows = outerIndices, starts = outerStarts;
        int first = response.Position, last = first, effort = 0;
        for (int i = 0; i < count; i++)
        {
            int moved = solved[i], start = starts[moved], end = starts[moved + 1];
            double change = solution[i];
            rates[moved] += included[moved] * change;
            first = Math.Min(first, end > start ? Math.Min(moved, rows[start]) : moved);
            last = Math.Max(last, end > start ? Math.Max(moved, rows[end - 1]) : moved);
            effort += 4 + end - start;
            for (nint at = start; at < end; at++)
            {
                rates[rows[at]] += change * entries[at];
            }
        }

        response.Cover(first, last);
        meter.SpendSmall(effort);
    }

    /// <summary>Adds to the weight of each update the part that a push gives it.</summary>
    private void Weigh(Push push)
    {
        int position = push.Position, slot = slots[position];
        double amount = Side(position) * push.Amount;
        double* entries = slot < 0 ? columns.Pointer + position : tails.Pointer + slot, sums = weights;
        nint step = slot < 0 ? stride : MostUpdates;
        for (int i = Math.Max(slot - 1, 0); i < Count; i++)
        {
            ref readonly Update update = ref updates[i];
            if (slot >= 0 || (position >= update.PairStart && position < update.PairEnd))
            {
                sums[i] += amount * (update.Own * entries[i * step] + update.Other * entries[(i + update.Partner) * step]);
            }
        }
    }

    private void AddUpdates(ReadOnlySpan<Push> pushes, Response response)
    {
        weights.Span[..Count].Clear();
        foreach (Push push in pushes)
        {
            Weigh(push);
        }

        int count = 0, length = 0;
        for (int i = 0; i < Count; i++)
        {
            ref readonly Update update = ref updates[i];
            double weight = weights[i];
            if (weight != 0)
            {
                used[count] = i;
                weights[count++] = weight;
                length += update.End - update.Start;
                if (update.End > update.Start)
                {
                    response.Cover(update.Start, update.End - 1);
                }
            }
        }

        double* rates = response.Rates, tail = response.Tail;
        int width = Math.Max(response.End - response.Start, 0);
        if (2L * length > (long)count * width)
        {
            Widest.Combine<double>(
                rates + response.Start, rates + response.Start, columns.Pointer + response.Start, stride, used, weights, count, width);
        }
        else
        {
            for (int i = 0; i < count; i++)
            {
                ref readonly Update update = ref updates[used[i]];
                Widest.AddScaled(
                    rates + update.Start, weights[i], columns.Pointer + (nint)used[i] * stride + update.Start, update.End - update.Start);
            }
        }

        Widest.Combine<double>(tail, tail, tails, MostUpdates, used, weights, count, AlignedArray<double>.Padded(Count));
        for (int i = 0; i < Count; i++)
        {
            int moved = updates[i].Position;
            if (slots[moved] == i && (tail[i] != 0 || rates[moved] != 0))
            {
                rates[moved] = tail[i];
                response.Cover(moved, moved);
            }
        }

        long effort = length / 6 + (3 + 3 * pushes.Length + count / 8) * Count;
        updateWork += effort;
        meter.SpendSmall(effort);
    }

    private void Append(Response response, double own, double other, int partner)
    {
        ref Update update = ref updates[Count];
        double* column = columns.Pointer + (nint)Count * stride, tail = tails.Pointer + Count * MostUpdates;
        new Span<double>(column + update.Start, update.End - update.Start).Clear();
        Widest.CopyRows(column + response.Start, 0, response.Rates + response.Start, 0, 1, response.End - response.Start);
        Widest.CopyRows(tail, 0, response.Tail, 0, 1, MostUpdates);
        tail[Count] = 1;
        update = new Update(response.Position, slots[response.Position], response.Start, response.End, own, other, partner, ++serial)
        {
            PairStart = response.Start,
            PairEnd = response.End,
        };
        if (partner < 0)
        {
            ref Update before = ref updates[Count - 1];
            before.PairStart = update.PairStart = Math.Min(before.Start, update.Start);
            before.PairEnd = update.PairEnd = Math.Max(before.End, update.End);
        }

        slots[response.Position] = Count++;
        meter.SpendSmall(40 + (response.End - response.Start) / 2);
    }

    /// <summary>
    /// One η, which is zero outside its stretch. In another position's column it has the weight Own × its own entry there + Other × its
    /// partner's, which is the update before or after it.
    /// </summary>
    private record struct Update(int Position, int FormerSlot, int Start, int End, double Own, double Other, int Partner, long Serial)
    {
        public int PairStart { get; set; }

        public int PairEnd { get; set; }
    }
}

/// <summary>A change of a position's independent quantity.</summary>
internal readonly record struct Push(int Position, double Amount);

/// <summary>A number of updates, and the serial number of the last of them or of the base.</summary>
internal readonly record struct TableauMark(int Count, long Serial);
