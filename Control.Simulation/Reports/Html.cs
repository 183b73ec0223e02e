using System.Net;

namespace Control.Simulation.Reports;

/// <summary>A piece of a report. Text is escaped on its way in, so what users wrote stays text.</summary>
internal readonly record struct Html(string Markup)
{
    public static Html None => new("");

    public static implicit operator Html(string text) => new(WebUtility.HtmlEncode(text));

    public static Html Join(params IEnumerable<Html> parts) => new(string.Concat(parts));

    /// <param name="tag">The element's name and any attributes, as written in this program.</param>
    /// <param name="content">What goes inside.</param>
    public static Html Element(string tag, params IEnumerable<Html> content) => new($"<{tag}>{Join(content)}</{tag.Split(' ')[0]}>");

    /// <summary>A whole page that needs no script, font or network.</summary>
    public static string Page(string title, string subtitle, params IEnumerable<Html> sections)
    {
        using var style = new StreamReader(typeof(Html).Assembly.GetManifestResourceStream("assets/report.css")!);
        return $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            {Element("title", title)}
            <style>
            {style.ReadToEnd()}</style>
            </head>
            <body>
            {Element("h1", title, " ", Element("small", subtitle))}
            {string.Join('\n', sections)}
            </body>
            </html>

            """;
    }

    /// <param name="tone">good, warn or bad.</param>
    /// <param name="headline">The verdict, in a sentence or two.</param>
    /// <param name="figures">The numbers behind it.</param>
    /// <param name="notes">What a reader must know about them.</param>
    public static Html Verdict(string tone, string headline, IEnumerable<(string Label, string Value)> figures, IEnumerable<string> notes) => Element(
        $"section class=\"verdict {tone}\"",
        Element("h2", headline),
        Figures(figures),
        notes.Any() ? Element("ul", notes.Select(note => Element("li", note))) : None);

    public static Html Figures(IEnumerable<(string Label, string Value)> figures) =>
        Element("dl", figures.Select(figure => Element("div", Element("dt", figure.Label), Element("dd", figure.Value))));

    /// <summary>Nothing, if it would be empty.</summary>
    public static Html Section(string heading, params IEnumerable<Html> content) =>
        Join(content) is { Markup.Length: > 0 } all ? Element("section", Element("h2", heading), all) : None;

    public static Html Columns(params IEnumerable<Html> columns) => Element("div class=\"columns\"", columns.Select(column => Element("div", column)));

    public static Html Paragraph(string text) => Element("p", text);

    public override string ToString() => Markup;
}
