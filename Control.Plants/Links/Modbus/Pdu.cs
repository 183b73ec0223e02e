using System.Buffers.Binary;

namespace Control.Plants.Links.Modbus;

/// <summary>
/// The facts of the Modbus Application Protocol V1.1b that client and server share. A PDU is a function code and its data.
/// </summary>
internal static class Pdu
{
    public const int MostBytes = 253;
    public const byte WriteCoils = 15, WriteRegisters = 16, ExceptionFlag = 0x80;

    /// <summary>The function, address and quantity that begin every request here, and are the whole reply to a write.</summary>
    public const int HeadBytes = 5;

    public static bool IsBits(ModbusTable table) => table <= ModbusTable.Discrete;

    /// <summary>The most bits or registers that one request may carry.</summary>
    public static int MostQuantity(ModbusTable table, bool isWritten) => IsBits(table) ? (isWritten ? 1968 : 2000) : isWritten ? 123 : 125;

    public static int DataBytes(ModbusTable table, int quantity) => IsBits(table) ? (quantity + 7) / 8 : 2 * quantity;

    public static int Word(ReadOnlySpan<byte> bytes, int at) => BinaryPrimitives.ReadUInt16BigEndian(bytes[at..]);

    public static void SetWord(Span<byte> bytes, int at, int value) => BinaryPrimitives.WriteUInt16BigEndian(bytes[at..], (ushort)value);

    public static bool Bit(ReadOnlySpan<byte> bytes, int at) => (bytes[at / 8] >> (at % 8) & 1) != 0;

    public static void SetBit(Span<byte> bytes, int at, bool isSet) =>
        bytes[at / 8] = (byte)(bytes[at / 8] & ~(1 << at % 8) | (isSet ? 1 << at % 8 : 0));
}
