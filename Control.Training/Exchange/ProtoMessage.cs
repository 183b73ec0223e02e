using System.Runtime.InteropServices;
using Google.Protobuf;

namespace Control.Training.Exchange;

/// <summary>
/// A protocol-buffer message by field number. The few fields of ONNX that a dense network uses do not need its generated classes.
/// </summary>
internal sealed class ProtoMessage
{
    /// <summary>A value is a long, a float, or bytes.</summary>
    private readonly List<(int Field, object Value)> fields = [];

    /// <exception cref="InvalidProtocolBufferException">The bytes are not a message.</exception>
    public static ProtoMessage Parse(byte[] bytes)
    {
        var message = new ProtoMessage();
        using var input = new CodedInputStream(bytes);
        for (uint tag; (tag = input.ReadTag()) != 0;)
        {
            int field = WireFormat.GetTagFieldNumber(tag);
            switch (WireFormat.GetTagWireType(tag))
            {
                case WireFormat.WireType.Varint:
                    message.Add(field, input.ReadInt64());
                    break;
                case WireFormat.WireType.Fixed32:
                    message.fields.Add((field, input.ReadFloat()));
                    break;
                case WireFormat.WireType.LengthDelimited:
                    message.Add(field, input.ReadBytes().ToByteArray());
                    break;
                default:
                    input.SkipLastField();
                    break;
            }
        }

        return message;
    }

    public ProtoMessage Add(int field, long number) => Put(field, number);

    public ProtoMessage Add(int field, byte[] bytes) => Put(field, bytes);

    public ProtoMessage Add(int field, string text) => Put(field, System.Text.Encoding.UTF8.GetBytes(text));

    public ProtoMessage Add(int field, ProtoMessage message) => Put(field, message.ToBytes());

    public IEnumerable<byte[]> Bytes(int field) => All(field).OfType<byte[]>();

    public string[] Texts(int field) => [.. Bytes(field).Select(System.Text.Encoding.UTF8.GetString)];

    public string Text(int field) => Texts(field).LastOrDefault("");

    public ProtoMessage[] Messages(int field) => [.. Bytes(field).Select(Parse)];

    /// <summary>A repeated number, packed or not.</summary>
    public long[] Integers(int field) =>
        [.. All(field).SelectMany(value => value is byte[] packed ? Unpack(packed) : value is long one ? [one] : [])];

    public float[] Floats(int field) =>
    [
        .. All(field)
            .SelectMany(
                value => value is byte[] packed ? MemoryMarshal.Cast<byte, float>(packed).ToArray() : value is float one ? [one] : []),
    ];

    public byte[] ToBytes()
    {
        using var bytes = new MemoryStream();
        using (var output = new CodedOutputStream(bytes))
        {
            foreach ((int field, object value) in fields)
            {
                output.WriteTag(
                    field,
                    value switch
                    {
                        long => WireFormat.WireType.Varint,
                        float => WireFormat.WireType.Fixed32,
                        _ => WireFormat.WireType.LengthDelimited,
                    });
                switch (value)
                {
                    case long number:
                        output.WriteInt64(number);
                        break;
                    case float single:
                        output.WriteFloat(single);
                        break;
                    default:
                        output.WriteBytes(UnsafeByteOperations.UnsafeWrap((byte[])value));
                        break;
                }
            }
        }

        return bytes.ToArray();
    }

    private static IEnumerable<long> Unpack(byte[] packed)
    {
        using var input = new CodedInputStream(packed);
        while (!input.IsAtEnd)
        {
            yield return input.ReadInt64();
        }
    }

    private IEnumerable<object> All(int field) => fields.Where(each => each.Field == field).Select(each => each.Value);

    private ProtoMessage Put(int field, object value)
    {
        fields.Add((field, value));
        return this;
    }
}
