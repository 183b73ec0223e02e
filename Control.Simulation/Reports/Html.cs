using System.Net;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;

namespace Control.Simulation.Reports;

/// <summary>A piece of a report. Text is escaped on its way in, so what users wrote stays text.</summary>
internal readonly record struct Html(string Markup)
{
    /// <summary>They are joined into one module, in which each sees those before it.</summary>
    private static readonly string[] Scripts = ["axes.js", "charts.js", "plans.js", "report.js"];

    public static Html None => new("");

    public static implicit operator Html(string text) => new(WebUtility.HtmlEncode(text));

    public static Html Join(params IEnumerable<Html> parts) => new(string.Concat(parts));

    /// <param name="tag">The element's name and any attributes, as written in this program.</param>
    /// <param name="content">What goes inside.</param>
    public static Html Element(string tag, params IEnumerable<Html> content) => new($"<{tag}>{Join(content)}</{tag.Split(' ')[0]}>");

    /// <summary>Values for report.js. No text in them can end the element.</summary>
    public static Html Data(string kind, JsonNode json) =>
        Element($"script type=\"application/json\" class=\"{kind}\"", new Html(Json.Compact(json).Replace("<", "\\u003c")));

    /// <summary>A whole page that needs no font or network, and reads without its script. No other script may run in it.</summary>
    public static string Page(string title, string subtitle, params IEnumerable<Html> sections)
    {
        string body = string.Join('\n', sections);
        string script = body.Contains("class=\"course\"", StringComparison.Ordinal) ? string.Concat(Scripts.Select(Asset)) : "";
        string hash = Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(script)));
        return $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{hash}'">
            {Element("title", title)}
            <style>
            {Asset("report.css")}</style>
            </head>
            <body>
            {Element("h1", title, " ", Element("small", subtitle))}
            {body}
            <script type="module">{script}</script>
            </body>
            </html>

            """;
    }

    /// <param name="tone">good, warn or bad.</param>
    /// <param name="headline">The verdict, in a sentence or two.</param>
    /// <param name="figures">The numbers behind it.</param>
    /// <param name="notes">What a reader must know about them.</param>
    /// <param name="details">Goes between the figures and the notes.</param>
    public static Html Verdict(
        string tone,
        string headline,
        IEnumerable<(string Label, string Value)> figures,
        IEnumerable<string> notes,
        Html details = default) => Element(
        $"section class=\"verdict {tone}\"",
        Element("h2", headline),
        figures.Any() ? Figures(figures) : None,
        details,
        notes.Any() ? Element("ul", notes.Select(note => Element("li", note))) : None);

    public static Html Figures(IEnumerable<(string Label, string Value)> figures) =>
        Element("dl", figures.Select(figure => Element("div", Element("dt", figure.Label), Element("dd", figure.Value))));

    /// <summary>Nothing, if it would be empty.</summary>
    public static Html Section(string heading, params IEnumerable<Html> content) =>
        Join(content) is { Markup.Length: > 0 } all ? Element("section", Element("h2", heading), all) : None;

    public static Html Columns(params IEnumerable<Html> columns) =>
        Element("div class=\"columns\"", columns.Select(column => Element("div", column)));

    public static Html Paragraph(string text) => Element("p", text);

    public override string ToString() => Markup;

    /// <summary>A browser hashes a script with its line ends made plain.</summary>
    private static string Asset(string name)
    {
        using var reader = new StreamReader(typeof(Html).Assembly.GetManifestResourceStream($"assets/{name}")!);
        return reader.ReadToEnd().ReplaceLineEndings("\n");
    }
}
