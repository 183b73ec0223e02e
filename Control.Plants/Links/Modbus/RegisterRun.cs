namespace Control.Plants.Links.Modbus;

/// <summary>Neighbouring addresses of one table that a single request reads or writes, and the vector elements that they hold.</summary>
internal sealed class RegisterRun(ModbusTable table, int address)
{
    private readonly List<(int Index, Mapping Mapping, int At)> elements = [];
    private readonly ModbusTable table = table;
    private readonly int address = address;
    private int quantity;

    private int DataBytes => Pdu.DataBytes(table, quantity);

    /// <summary>
    /// The fewest requests that touch no unmapped address and split no value. The sequence number is read first and written last, so that
    /// it vouches for the rest.
    /// </summary>
    public static RegisterRun[] Of(IEnumerable<Mapping> mappings, bool isWritten)
    {
        var runs = new List<RegisterRun>();
        foreach (Mapping mapping in mappings.OrderBy(mapping => (mapping.Table, mapping.Address)))
        {
            for (int element = 0, at = mapping.Address; element < mapping.Signal.Length; element++, at += mapping.Span)
            {
                if (runs is not [.., var last] || last.table != mapping.Table || last.address + last.quantity != at
                    || last.quantity + mapping.Span > Pdu.MostQuantity(mapping.Table, isWritten))
                {
                    runs.Add(new RegisterRun(mapping.Table, at));
                }

                runs[^1].elements.Add((mapping.Signal.Index + element, mapping, runs[^1].quantity));
                runs[^1].quantity += mapping.Span;
            }
        }

        return [.. runs.OrderBy(run => run.elements.Exists(element => element.Index == 0) == isWritten)];
    }

    /// <summary>Writes the request that reads the run, and returns its length.</summary>
    public int AskFor(Span<byte> request) => Begin((byte)table, request);

    /// <summary>Reads the reply to <see cref="AskFor"/>. Returns false if it has the wrong size.</summary>
    public bool Take(ReadOnlySpan<byte> reply, Span<double> vector)
    {
        if (reply.Length != 2 + DataBytes || reply[1] != DataBytes)
        {
            return false;
        }

        foreach ((int index, Mapping mapping, int at) in elements)
        {
            vector[index] = mapping.Decode(reply[2..], at);
        }

        return true;
    }

    /// <summary>Writes the request that stores the run, and returns its length. A good reply repeats its head.</summary>
    public int Store(ReadOnlySpan<double> vector, Span<byte> request)
    {
        request[Begin(Pdu.IsBits(table) ? Pdu.WriteCoils : Pdu.WriteRegisters, request)] = (byte)DataBytes;
        Span<byte> data = request.Slice(Pdu.HeadBytes + 1, DataBytes);
        data.Clear();
        foreach ((int index, Mapping mapping, int at) in elements)
        {
            mapping.Encode(vector[index], data, at);
        }

        return Pdu.HeadBytes + 1 + DataBytes;
    }

    private int Begin(byte function, Span<byte> request)
    {
        request[0] = function;
        Pdu.SetWord(request, 1, address);
        Pdu.SetWord(request, 3, quantity);
        return Pdu.HeadBytes;
    }
}
