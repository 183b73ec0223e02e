using System.Globalization;
using System.Xml;
using System.Xml.Linq;
using Control.Runtime;

namespace Control.Plants.Fmi;

/// <summary>What an importer needs from the modelDescription.xml of an FMI 2.0 co-simulation FMU.</summary>
internal sealed class FmuDescription
{
    public const string FileName = "modelDescription.xml";

    private const int MostCharacters = 256 << 20;
    private const int DeepestElement = 100;

    private static readonly string[] Types = ["Real", "Integer", "Boolean", "String", "Enumeration"];

    private readonly string place;

    /// <param name="open">Opens the XML.</param>
    /// <param name="fmu">The FMU's path, for messages.</param>
    public FmuDescription(Func<Stream> open, string fmu)
    {
        place = $"{fmu}: {FileName}";
        XElement root = Load(open);
        string version = Required(root, "fmiVersion");
        if (!version.StartsWith("2.", StringComparison.Ordinal))
        {
            throw new InputException($"{fmu}: this FMU is for FMI {version}. Export it for FMI 2.0, as co-simulation.");
        }

        XElement simulation = root.Element("CoSimulation")
            ?? throw new InputException($"{fmu}: this FMU is for model exchange only. Export it as co-simulation, with its own solver.");
        bool Flag(string name) => ((string?)simulation.Attribute(name))?.Trim() is "true" or "1";
        Guid = Required(root, "guid");
        Identifier = Required(simulation, "modelIdentifier");
        HasVariableStep = Flag("canHandleVariableCommunicationStepSize");
        CanSaveState = Flag("canGetAndSetFMUstate");
        IsOncePerProcess = Flag("canBeInstantiatedOnlyOncePerProcess");
        ILookup<string, XElement> declared =
            root.Elements("TypeDefinitions").Elements("SimpleType").ToLookup(type => Required(type, "name"));
        foreach (XElement variable in root.Elements("ModelVariables").Elements("ScalarVariable"))
        {
            Variables.TryAdd(Required(variable, "name"), Read(variable, declared));
        }
    }

    public string Guid { get; }

    public string Identifier { get; }

    public bool HasVariableStep { get; }

    public bool CanSaveState { get; }

    public bool IsOncePerProcess { get; }

    public OrderedDictionary<string, FmuVariable> Variables { get; } = [];

    private XElement Load(Func<Stream> open)
    {
        var settings = new XmlReaderSettings
        {
            DtdProcessing = DtdProcessing.Ignore,
            MaxCharactersInDocument = MostCharacters,
            CloseInput = true,
        };
        try
        {
            // Building a tree takes time with the square of its depth, so that is checked first.
            using (var scan = XmlReader.Create(open(), settings))
            {
                while (scan.Read())
                {
                    if (scan.Depth > DeepestElement)
                    {
                        throw new XmlException($"Its elements are over {DeepestElement} deep.");
                    }
                }
            }

            using var reader = XmlReader.Create(open(), settings);
            return XElement.Load(reader, LoadOptions.SetLineInfo);
        }
        catch (XmlException error)
        {
            throw new InputException($"{place} cannot be read: {error.Message}", error);
        }
    }

    private FmuVariable Read(XElement variable, ILookup<string, XElement> declared)
    {
        XElement type = variable.Elements().FirstOrDefault(child => Types.Contains(child.Name.LocalName))
            ?? throw Wrong(variable, "has no type");
        XElement? definition = declared[(string?)type.Attribute("declaredType") ?? ""].Elements(type.Name).FirstOrDefault();
        string causality = (string?)variable.Attribute("causality") ?? "local";
        string variability = (string?)variable.Attribute("variability") ?? "continuous";
        string initial = (string?)variable.Attribute("initial") ?? (causality, variability) switch
        {
            ("input" or "independent", _) => "",
            ("parameter", _) or (_, "constant") => "exact",
            _ => "calculated",
        };
        Dictionary<string, int> items = [];
        foreach (XElement item in definition?.Elements("Item") ?? [])
        {
            items[Required(item, "name")] = (int)Whole(item, "value");
        }

        string? unit = (string?)type.Attribute("unit") ?? (string?)definition?.Attribute("unit");
        uint reference = (uint)Whole(variable, "valueReference");
        return new FmuVariable(Required(variable, "name"), reference, type.Name.LocalName, causality, variability, initial, unit, items);
    }

    private long Whole(XElement element, string name) =>
        long.TryParse(Required(element, name), CultureInfo.InvariantCulture, out long value)
        && value is >= int.MinValue and <= uint.MaxValue
            ? value
            : throw Wrong(element, $"has a {name} that is not a whole number of 32 bits");

    private string Required(XElement element, string name) => (string?)element.Attribute(name) ?? throw Wrong(element, $"has no {name}");

    private InputException Wrong(XElement element, string reason) =>
        new($"{place}:{((IXmlLineInfo)element).LineNumber}: {element.Name.LocalName} {reason}.");
}
