namespace Control.Plants.Links.Modbus;

/// <summary>A Modbus server's four tables, and its answers to the functions that our client uses.</summary>
internal sealed class RegisterBank
{
    private const byte IllegalFunction = 1, IllegalAddress = 2, IllegalValue = 3;

    private readonly Dictionary<ModbusTable, byte[]> tables =
        Enum.GetValues<ModbusTable>().ToDictionary(table => table, table => new byte[Pdu.DataBytes(table, RegisterMap.Addresses)]);

    public void Put(Mapping[] mappings, double[] vector)
    {
        foreach ((Mapping mapping, int index, int at) in Elements(mappings))
        {
            mapping.Encode(vector[index], tables[mapping.Table], at);
        }
    }

    public void Get(Mapping[] mappings, double[] vector)
    {
        foreach ((Mapping mapping, int index, int at) in Elements(mappings))
        {
            vector[index] = mapping.Decode(tables[mapping.Table], at);
        }
    }

    /// <summary>Carries out a request, and returns the reply or the exception reply.</summary>
    public byte[] Answer(ReadOnlySpan<byte> request)
    {
        byte function = request[0];
        byte[] Refusal(byte code) => [(byte)(function | Pdu.ExceptionFlag), code];
        bool isWritten = function is Pdu.WriteCoils or Pdu.WriteRegisters;
        ModbusTable table =
            function == Pdu.WriteCoils ? ModbusTable.Coil : function == Pdu.WriteRegisters ? ModbusTable.Holding : (ModbusTable)function;
        if (!tables.TryGetValue(table, out byte[]? memory))
        {
            return Refusal(IllegalFunction);
        }

        (int address, int quantity) = request.Length < Pdu.HeadBytes ? (0, 0) : (Pdu.Word(request, 1), Pdu.Word(request, 3));
        int size = Pdu.DataBytes(table, quantity);
        if (quantity == 0 || quantity > Pdu.MostQuantity(table, isWritten) || request.Length != Pdu.HeadBytes + (isWritten ? 1 + size : 0)
            || (isWritten && request[Pdu.HeadBytes] != size))
        {
            return Refusal(IllegalValue);
        }

        if (address + quantity > RegisterMap.Addresses)
        {
            return Refusal(IllegalAddress);
        }

        if (isWritten)
        {
            Copy(table, request[(Pdu.HeadBytes + 1)..], 0, memory, address, quantity);
            return [.. request[..Pdu.HeadBytes]];
        }

        byte[] reply = [function, (byte)size, .. new byte[size]];
        Copy(table, memory, address, reply.AsSpan(2), 0, quantity);
        return reply;
    }

    private static IEnumerable<(Mapping Mapping, int Index, int At)> Elements(Mapping[] mappings) =>
        mappings.SelectMany(mapping => Enumerable.Range(0, mapping.Signal.Length)
            .Select(element => (mapping, mapping.Signal.Index + element, mapping.Address + element * mapping.Span)));

    private static void Copy(ModbusTable table, ReadOnlySpan<byte> source, int from, Span<byte> target, int to, int quantity)
    {
        if (!Pdu.IsBits(table))
        {
            source.Slice(2 * from, 2 * quantity).CopyTo(target[(2 * to)..]);
            return;
        }

        for (int bit = 0; bit < quantity; bit++)
        {
            Pdu.SetBit(target, to + bit, Pdu.Bit(source, from + bit));
        }
    }
}
