using Control.Runtime;

namespace Control.Benchmarks;

/// <summary>
/// A comparison that is too long or too uneven for BenchmarkDotNet. It measures all its sides in one run and writes Markdown.
/// </summary>
internal abstract class Study
{
    /// <summary>The name on the command line, and of its marker in the docs.</summary>
    public abstract string Name { get; }

    /// <summary>Why it cannot run here; null if it can.</summary>
    public virtual string? Obstacle => null;

    protected StudyOptions Options { get; private set; }

    /// <summary>The studies that the options name, in their order, or all.</summary>
    public static Study[] Chosen(StudyOptions options)
    {
        Study[] all = [.. typeof(Study).Assembly.GetTypes()
            .Where(type => type.IsSubclassOf(typeof(Study)) && !type.IsAbstract)
            .Select(type => (Study)Activator.CreateInstance(type))
            .OrderBy(study => study.Name)];
        Study Named(string name) => Array.Find(all, study => study.Name == name)
            ?? throw new InputException($"There is no study '{name}'. There are: {string.Join(", ", all.Select(study => study.Name))}.");
        Study[] chosen = options.Names.Length == 0 ? all : [.. options.Names.Select(Named)];
        Array.ForEach(chosen, study => study.Options = options);
        return chosen;
    }

    /// <param name="markdown">Receives the figures: a table or a few sentences, without a heading.</param>
    /// <param name="quick">Whether to take only a few seconds, to check that the study runs.</param>
    public abstract void Run(TextWriter markdown, bool quick);
}
