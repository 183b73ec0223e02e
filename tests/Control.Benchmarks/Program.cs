using System.Diagnostics;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Control.Benchmarks;
using Control.Benchmarks.Solving;
using Control.Runtime;

// `study` runs the studies, with the options of StudyOptions. Anything else goes to BenchmarkDotNet.
if (args is [FirstStepStudy.ChildArgument, string scenario, string episode, .. var passed])
{
    FirstStepStudy.MeasureInThisProcess(scenario, int.Parse(episode, null), StudyOptions.Parse(passed));
    return 0;
}

if (args is not ["study", .. var words])
{
    BenchmarkSwitcher.FromAssembly(typeof(Study).Assembly)
        .Run(args, DefaultConfig.Instance.AddJob(Job.ShortRun.WithToolchain(InProcessEmitToolchain.Instance)));
    return 0;
}

try
{
    var options = StudyOptions.Parse(words);
    if (options is { Writes: true, IsQuick: true })
    {
        throw new InputException("The figures of --quick mean nothing, so it does not go with --write.");
    }

    foreach (Study study in Study.Chosen(options))
    {
        if (study.Obstacle is { } obstacle)
        {
            Console.WriteLine($"## {study.Name}\n\nSkipped: {obstacle}.\n");
            continue;
        }

        long started = Stopwatch.GetTimestamp();
        using var figures = new StringWriter { NewLine = "\n" };
        study.Run(figures, options.IsQuick);
        Console.WriteLine($"## {study.Name}, in {Stopwatch.GetElapsedTime(started).TotalSeconds:F0} s\n\n{figures}");
        if (options.Writes && !Pages.TryFill(study.Name, figures.ToString()))
        {
            Console.Error.WriteLine($"Not written: no page in ./docs has the marker <!-- {study.Name} -->.");
        }
    }

    return 0;
}
catch (InputException error)
{
    Console.Error.WriteLine(error.Message);
    return 2;
}
