namespace Control.Training.Exchange;

/// <summary>The field numbers of the ONNX format, named by message and field.</summary>
internal static class OnnxFields
{
    public const int ModelIrVersion = 1, ModelProducer = 2, ModelGraph = 7, ModelOpset = 8, ModelMetadata = 14;
    public const int OpsetVersion = 2;
    public const int EntryKey = 1, EntryValue = 2;
    public const int GraphNode = 1, GraphName = 2, GraphInitializer = 5, GraphInput = 11, GraphOutput = 12;
    public const int NodeInput = 1, NodeOutput = 2, NodeOperator = 4, NodeAttribute = 5, NodeDomain = 7;
    public const int AttributeName = 1, AttributeFloat = 2, AttributeInteger = 3, AttributeTensor = 5;
    public const int TensorDimensions = 1, TensorType = 2, TensorFloats = 4, TensorName = 8, TensorRaw = 9, TensorExternal = 13,
        TensorLocation = 14;
    public const int ValueName = 1;
    public const int ValueKind = 2;
    public const int TypeTensor = 1;
    public const int TypeElement = 1;
    public const int TypeShape = 2;
    public const int ShapeDimension = 1;
    public const int DimensionSize = 1;
    public const int DimensionName = 2;

    /// <summary>The element type of single-precision tensors.</summary>
    public const int Float = 1;
}
