using System.Text.RegularExpressions;

namespace Control.Tests.Docs;

public partial class DocsTests
{
    private static string[] Pages =>
        [Path.Combine(Shared.Repository, "README.md"), .. Directory.GetFiles(Path.Combine(Shared.Repository, "docs"), "*.md")];

    [Fact]
    public void Every_csharp_example_is_an_excerpt_of_compiled_code()
    {
        string[] sources = [.. new[] { "examples", "tests" }
            .SelectMany(folder => Directory.GetFiles(Path.Combine(Shared.Repository, folder), "*.cs", SearchOption.AllDirectories))
            .Select(file => WithoutLayout(File.ReadAllText(file)))];
        (string Page, string Code)[] examples =
        [
            .. Pages.SelectMany(
                page => CsharpBlock().Matches(File.ReadAllText(page)).Select(block => (page, WithoutLayout(block.Groups[1].Value)))),
        ];
        Assert.NotEmpty(examples);
        Assert.All(examples, example => Assert.Contains(sources, source => source.Contains(example.Code, StringComparison.Ordinal)));
    }

    [Fact]
    public void Every_link_leads_to_a_file() => Assert.All(
        Pages.SelectMany(page =>
            LocalLink().Matches(File.ReadAllText(page)).Select(link => Path.Combine(Path.GetDirectoryName(page), link.Groups[1].Value))),
        target => Assert.True(Path.Exists(target), $"{target} does not exist"));

    [Fact]
    public void The_readme_lists_every_page() =>
        Assert.All(Pages.Skip(1), page => Assert.Contains($"(docs/{Path.GetFileName(page)})", File.ReadAllText(Pages[0])));

    private static string WithoutLayout(string code) =>
        string.Join('\n', code.Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries));

    [GeneratedRegex("```csharp\n(.*?)```", RegexOptions.Singleline)]
    private static partial Regex CsharpBlock();

    [GeneratedRegex(@"\]\((?!https?:)([^)#\s]+)(#[^)]*)?\)")]
    private static partial Regex LocalLink();
}
