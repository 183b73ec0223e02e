using System.Buffers.Binary;

namespace Control.Plants.Links;

internal enum WireType
{
    Float64,
    Float32,
    Int32,
    UInt32,
    Int16,
    UInt16,
    Int8,
    UInt8,
}

/// <summary>How a number travels: value = raw × scale + offset. Integers are rounded, and saturate at their type's range.</summary>
internal sealed record WireCoding(WireType Type, double Scale = 1, double Offset = 0)
{
    private static readonly string[] Names = ["float64", "float32", "int32", "uint32", "int16", "uint16", "int8", "uint8"];

    public int Size { get; } = Type switch { WireType.Float64 => 8, <= WireType.UInt32 => 4, <= WireType.UInt16 => 2, _ => 1 };

    /// <summary>The count after which a counter of this type repeats; 0 for a float.</summary>
    public double Modulus => Type <= WireType.Float32 ? 0 : Math.Pow(256, Size);

    public static WireType ReadType(Settings table, WireType usual, WireType narrowest = WireType.UInt8) =>
        (WireType)Array.IndexOf(Names, table.Choice("type", Names[(int)usual], Names[..((int)narrowest + 1)]));

    /// <summary>Reads the keys type, scale and offset. A counter or status is not scaled, and an input must not saturate.</summary>
    public static WireCoding Read(Settings table, LinkSignal signal, WireType usual, WireType narrowest = WireType.UInt8)
    {
        WireType type = ReadType(table, usual, narrowest);
        var coding = signal.IsOfPlant ? new WireCoding(type, table.Number("scale", 1), table.Number("offset", 0)) : new WireCoding(type);
        return coding.Scale == 0 ? throw table.Error("scale", "cannot be 0.")
            : signal.Input is { } input && !(coding.Holds(input.Min) && coding.Holds(input.Max))
                ? throw table.Error(
                    "type",
                    $"is {coding}, which cannot hold the input's range of {input.Min} to {input.Max}. Change the type or the scale.")
            : coding;
    }

    public double Decode(ReadOnlySpan<byte> bytes, bool isBigEndian)
    {
        Span<byte> little = stackalloc byte[8];
        bytes[..Size].CopyTo(little);
        little[..(isBigEndian ? Size : 0)].Reverse();
        double raw = Type switch
        {
            WireType.Float64 => BinaryPrimitives.ReadDoubleLittleEndian(little),
            WireType.Float32 => BinaryPrimitives.ReadSingleLittleEndian(little),
            WireType.Int32 => BinaryPrimitives.ReadInt32LittleEndian(little),
            WireType.UInt32 => BinaryPrimitives.ReadUInt32LittleEndian(little),
            WireType.Int16 => BinaryPrimitives.ReadInt16LittleEndian(little),
            WireType.UInt16 => BinaryPrimitives.ReadUInt16LittleEndian(little),
            WireType.Int8 => (sbyte)little[0],
            _ => little[0],
        };
        return raw * Scale + Offset;
    }

    public void Encode(double value, Span<byte> bytes, bool isBigEndian)
    {
        double raw = (value - Offset) / Scale, lowest = Lowest;
        Span<byte> little = stackalloc byte[8];
        BinaryPrimitives.WriteInt64LittleEndian(little, Type switch
        {
            WireType.Float64 => BitConverter.DoubleToInt64Bits(raw),
            WireType.Float32 => BitConverter.SingleToInt32Bits((float)raw),
            _ => (long)Math.Clamp(Math.Round(raw), lowest, lowest + Modulus - 1),
        });
        little[..(isBigEndian ? Size : 0)].Reverse();
        little[..Size].CopyTo(bytes);
    }

    /// <summary>A counter's value as this type holds it.</summary>
    public double Wrap(long count) => Modulus == 0 ? count : (count - Lowest) % Modulus + Lowest;

    public override string ToString() => Names[(int)Type] + (Scale == 1 ? "" : $" x {Scale}") + (Offset == 0 ? "" : $" + {Offset}");

    private double Lowest => Type is WireType.Int32 or WireType.Int16 or WireType.Int8 ? -Modulus / 2 : 0;

    private bool Holds(double bound) => Modulus == 0 || !double.IsFinite(bound)
        || (Math.Round((bound - Offset) / Scale) - Lowest is >= 0 and double above && above < Modulus);
}
