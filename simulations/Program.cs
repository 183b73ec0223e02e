using System.CommandLine;
using Control.Runtime;

namespace Simulations;

/// <summary>The <c>mpc</c> command.</summary>
internal static class Program
{
    public static int Main(string[] args)
    {
        try
        {
            return Run(args, Console.Out, Console.Error);
        }
        catch (IOException)
        {
            // The terminal has hung up, so not even the error could be written.
            return ExitCode.BadInput;
        }
    }

    /// <summary>
    /// Runs one command line, with results going to <paramref name="output"/> and progress and errors to <paramref name="error"/>.
    /// </summary>
    public static int Run(IReadOnlyList<string> args, TextWriter output, TextWriter error)
    {
        ParseResult parsed =
            CreateRoot().Parse(args.Count == 0 ? ["--help"] : args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.Errors.Count > 0)
        {
            error.WriteLine($"mpc: {ParseErrors.Explain(parsed)}");
            return ExitCode.BadInput;
        }

        try
        {
            return parsed.Invoke(
                new InvocationConfiguration
                {
                    Output = output,
                    Error = error,
                    EnableDefaultExceptionHandler = false,
                    ProcessTerminationTimeout = null,
                });
        }
        catch (Exception failure)
            when (failure.GetBaseException() is InputException or IOException or UnauthorizedAccessException
                || failure is InputException or IOException)
        {
            error.WriteLine($"mpc: {(failure is AggregateException parallel ? parallel.Flatten().InnerExceptions[0] : failure).Message}");
            return ExitCode.BadInput;
        }
    }

    public static Command CreateRoot()
    {
        var root = new Command("mpc", "Model-predictive control with on/off decisions.")
        {
            new System.CommandLine.Help.HelpOption(),
            new VersionOption(),
        };
        ExampleHelp.AddTo(root, ["mpc run fuel-cell", "mpc init my-plant", "mpc solve --help"]);
        IEnumerable<MpcCommand> commands = typeof(Program).Assembly.GetTypes()
            .Where(type => type.IsSubclassOf(typeof(MpcCommand)) && !type.IsAbstract)
            .Select(type => (MpcCommand)Activator.CreateInstance(type)!);
        foreach (MpcCommand command in commands.OrderBy(command => command.Name, StringComparer.Ordinal))
        {
            root.Add(command);
        }

        return root;
    }
}
