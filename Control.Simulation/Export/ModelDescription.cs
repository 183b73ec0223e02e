using System.Text;
using System.Text.RegularExpressions;
using System.Xml;
using System.Xml.Linq;
using Control.Plants;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;

namespace Control.Simulation;

/// <summary>Writes an exported FMU's modelDescription.xml. A value reference is a variable's place, as ControllerFmu expects.</summary>
internal static partial class ModelDescription
{
    private const int DefaultSteps = 100;

    private static readonly string[] Categories = ["logStatusWarning", "logStatusError"];

    private static readonly (string Name, string Meaning)[] Verdicts =
    [
        ("status", Numbered(Enum.GetValues<PlanStatus>().Select(status => status.Name()))),
        ("source", Numbered(Enum.GetValues<PlanSource>().Select(source => source.Name()))),
        ("fault", Numbered(["none", "bad-measurement", "solver-threw", "plan-rejected"])),
    ];

    public static byte[] Write(PlantDefinition plant, string identifier, string guid, Port[] ports)
    {
        double period = plant.Period.TotalSeconds;
        XElement[] variables = Variables(ports);
        XElement[] Outputs() =>
        [
            .. variables.Index().Where(variable => (string?)variable.Item.Attribute("causality") == "output")
                .Select(variable => Element("Unknown", ("index", variable.Index + 1), ("dependencies", ""))),
        ];

        XElement root = Element(
            "fmiModelDescription",
            ("fmiVersion", "2.0"),
            ("modelName", plant.Model.Name),
            ("guid", guid),
            ("description", "A model-predictive controller. A step computes the outputs for the inputs that were set before it."),
            ("generationTool", $"MpcRuntime {typeof(ModelDescription).Assembly.GetName().Version!.ToString(3)}"),
            ("variableNamingConvention", ports.All(port => Identifier().IsMatch(port.Signal.Name)) ? "structured" : "flat"));
        XElement[] units = [.. ports.Select(UnitOf).OfType<string>().Distinct().Select(unit => Element("Unit", ("name", unit)))];
        root.Add(
            Element(
                "CoSimulation",
                ("modelIdentifier", identifier),
                ("canHandleVariableCommunicationStepSize", true),
                ("canNotUseMemoryManagementFunctions", true)),
            units.Length > 0 ? new XElement("UnitDefinitions", units) : null,
            new XElement("LogCategories", Categories.Select(category => Element("Category", ("name", category)))),
            Element("DefaultExperiment", ("startTime", 0), ("stopTime", DefaultSteps * period), ("stepSize", period)),
            new XElement("ModelVariables", variables),
            new XElement("ModelStructure", new XElement("Outputs", Outputs()), new XElement("InitialUnknowns", Outputs())));

        using var bytes = new MemoryStream();
        using (var writer = XmlWriter.Create(bytes, new XmlWriterSettings { Encoding = new UTF8Encoding(false), Indent = true }))
        {
            root.Save(writer);
        }

        return bytes.ToArray();
    }

    private static XElement[] Variables(Port[] ports)
    {
        List<XElement> variables = [];
        void Add(string name, string causality, string variability, string? description, XElement type)
        {
            XElement variable = Element(
                "ScalarVariable",
                ("name", name),
                ("valueReference", variables.Count),
                ("description", description),
                ("causality", causality),
                ("variability", variability));
            variable.Add(type);
            variables.Add(variable);
        }

        HashSet<string> taken = [.. Verdicts.Select(verdict => verdict.Name)];
        foreach (Port port in ports)
        {
            Signal signal = port.Signal;
            string name = signal.Name;
            while (!taken.Add(name))
            {
                name = $"signal_{name}";
            }

            (string causality, string variability) = signal.Role switch
            {
                SignalRole.Decision => ("output", "discrete"),
                SignalRole.Parameter => ("parameter", "tunable"),
                _ => ("input", "continuous"),
            };
            for (int i = 0; i < signal.Length; i++)
            {
                Add(name + Subscript(signal, i), causality, variability, null, Real(port, i));
            }
        }

        foreach ((string name, string meaning) in Verdicts)
        {
            Add(name, "output", "discrete", meaning, new XElement("Integer"));
        }

        return [.. variables];
    }

    /// <summary>A measurement may lie outside its limits, so only a parameter has them here.</summary>
    private static XElement Real(Port port, int index)
    {
        Signal signal = port.Signal;
        object? Limit(double value) => signal.Role == SignalRole.Parameter && double.IsFinite(value) ? value : null;
        return Element(
            "Real",
            ("unit", UnitOf(port)),
            ("min", Limit(signal.Min)),
            ("max", Limit(signal.Max)),
            ("start", signal.Role == SignalRole.Decision ? null : port.Start[index]));
    }

    private static string? UnitOf(Port port) => string.IsNullOrWhiteSpace(port.Unit) ? null : port.Unit;

    /// <summary>From 1, row by row.</summary>
    private static string Subscript(Signal signal, int index)
    {
        Stack<int> places = [];
        foreach (int size in signal.Shape.Reverse())
        {
            places.Push(index % size + 1);
            index /= size;
        }

        return places.Count == 0 ? "" : $"[{string.Join(',', places)}]";
    }

    /// <summary>Leaves out the attributes that are null. XML has no way to write most control characters.</summary>
    private static XElement Element(string name, params (string Name, object? Value)[] attributes) => new(
        name,
        attributes.Where(attribute => attribute.Value is not null).Select(attribute =>
            new XAttribute(attribute.Name, attribute.Value is string text ? Unwritable().Replace(text, " ") : attribute.Value!)));

    private static string Numbered(IEnumerable<string> names) => string.Join(", ", names.Select((name, number) => $"{number} {name}"));

    [GeneratedRegex(@"\A[A-Za-z_][A-Za-z0-9_]*\z")]
    private static partial Regex Identifier();

    [GeneratedRegex(@"[\p{Cc}\uFFFE\uFFFF]")]
    private static partial Regex Unwritable();
}
