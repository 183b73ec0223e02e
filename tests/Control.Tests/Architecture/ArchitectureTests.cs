using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;

namespace Control.Tests.Architecture;

/// <summary>Holds the compiled libraries to the drawing in docs/architecture.md.</summary>
public sealed partial class ArchitectureTests
{
    private static readonly Dictionary<string, string[]> Below = new()
    {
        ["Control.Runtime"] = [],
        ["Control.Plants"] = ["Control.Runtime"],
        ["Control.Training"] = ["Control.Runtime"],
        ["Control.Simulation"] = ["Control.Runtime", "Control.Plants", "Control.Training"],
    };

    private static readonly string[] Exceptions =
    [
        // The released PlantDefinition.From picks among its own subclasses.
        "PlantDefinition -> FuelCellPlant",
        "PlantDefinition -> MotionPlant",
        "PlantDefinition -> PortfolioPlant",
        "PlantDefinition -> DescribedPlant",
    ];

    public static TheoryData<string> Libraries => [.. Below.Keys];

    [Theory]
    [MemberData(nameof(Libraries))]
    public void A_library_refers_only_to_those_below_it(string library) => Assert.Empty(
        Assembly.Load(library).GetReferencedAssemblies().Select(name => name.Name)
            .Where(name => name == "mpc" || name.StartsWith("Control.", StringComparison.Ordinal))
            .Except(Below[library]));

    [Theory]
    [MemberData(nameof(Libraries))]
    public void A_folder_refers_only_to_those_on_its_left(string library)
    {
        string page = File.ReadAllText(Path.Combine(Shared.Repository, "docs", "architecture.md"));
        string[] order = Regex.Match(page, $"^{library} +(.* < .*)$", RegexOptions.Multiline).Groups[1].Value.Split(" < ");
        Dictionary<string, string> folders = FoldersOfTypes(library);
        Assert.Equal(folders.Values.Distinct().Order(), order.Order());

        Assembly assembly = Assembly.Load(library);
        int Place(Type type) =>
            folders.TryGetValue($"{type.Namespace}.{NameOf(type)}", out string folder) ? Array.IndexOf(order, folder) : -1;
        AssertNone(
            "These arrows point the wrong way",
            References.Of(assembly)
                .Select(arrow => (arrow.User, Used: References.Outermost(arrow.Used)))
                .Where(arrow => arrow.Used.Assembly == assembly && Place(arrow.User) >= 0 && Place(arrow.Used) > Place(arrow.User))
                .Select(arrow => $"{NameOf(arrow.User)} -> {NameOf(arrow.Used)}")
                .Except(Exceptions));
    }

    [Theory]
    [MemberData(nameof(Libraries))]
    public void Internals_are_open_to_the_libraries_above_and_the_tests_but_never_to_the_command(string library) => Assert.Equal(
        Below.Keys.Where(other => Below[other].Contains(library)).Concat(["Control.Benchmarks", "Control.Tests"]).Order(),
        Assembly.Load(library).GetCustomAttributes<InternalsVisibleToAttribute>().Select(friend => friend.AssemblyName).Order());

    [Fact]
    public void What_the_libraries_share_is_listed() => AssertNone(
        "Use the public API, or add these to SharedInternals.txt",
        Below.Keys.Select(Assembly.Load).SelectMany(References.Of)
            .Where(arrow => arrow.Used.Module != arrow.User.Module && Below.ContainsKey(arrow.Used.Module.Assembly.GetName().Name))
            .Where(arrow => arrow.Used is Type { IsVisible: false } or MethodBase { IsAssembly: true } or FieldInfo { IsAssembly: true })
            .Select(arrow => References.Outermost(arrow.Used))
            .Select(type => $"{type.Namespace}.{NameOf(type)}")
            .Except(File.ReadLines(Path.Combine(Shared.Repository, "SharedInternals.txt"))));

    private static void AssertNone(string heading, IEnumerable<string> found) =>
        Assert.False(found.Any(), $"{heading}:\n{string.Join('\n', found.Order(StringComparer.Ordinal))}");

    private static string NameOf(Type type) => type.Name.Split('`')[0];

    /// <summary>The top-level folder of each type, by its full name; "." for the project's own.</summary>
    private static Dictionary<string, string> FoldersOfTypes(string library)
    {
        string root = Path.Combine(Shared.Repository, library);
        Dictionary<string, string> folders = [];
        foreach (string file in Directory.GetFiles(root, "*.cs", SearchOption.AllDirectories))
        {
            string[] path = Path.GetRelativePath(root, file).Split(Path.DirectorySeparatorChar);
            string source = path[0] is "bin" or "obj" ? "" : File.ReadAllText(file);
            foreach (Match type in Declaration().Matches(source))
            {
                folders[$"{Namespace().Match(source).Groups[1]}.{type.Groups[1]}"] = path.Length > 1 ? path[0] : ".";
            }
        }

        return folders;
    }

    [GeneratedRegex(@"^(?:public|internal) [a-z ]*(?:class|struct|record|enum|interface|delegate \S+) ([A-Z]\w*)", RegexOptions.Multiline)]
    private static partial Regex Declaration();

    [GeneratedRegex(@"^namespace ([\w.]+);", RegexOptions.Multiline)]
    private static partial Regex Namespace();
}
