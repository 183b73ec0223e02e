using System.CommandLine;

namespace Simulations;

/// <summary>A subcommand of <c>mpc</c>. Every subclass with a constructor without arguments is added to it.</summary>
internal abstract class MpcCommand : Command
{
    /// <param name="name">The word after <c>mpc</c>.</param>
    /// <param name="description">One sentence, for the help.</param>
    /// <param name="examples">Whole command lines, shown at the end of the help.</param>
    protected MpcCommand(string name, string description, params string[] examples)
        : base(name, description)
    {
        Examples = examples;

        // A heartbeat writes from a thread of its own.
        SetAction(parsed =>
            Execute(parsed, parsed.InvocationConfiguration.Output, TextWriter.Synchronized(parsed.InvocationConfiguration.Error)));
    }

    public IReadOnlyList<string> Examples { get; }

    /// <summary>
    /// Does the work and returns an <see cref="ExitCode"/>. Bad input is thrown as an <see cref="Control.Runtime.InputException"/>.
    /// </summary>
    /// <param name="parsed">The command line.</param>
    /// <param name="output">Receives the results.</param>
    /// <param name="progress">Receives progress and notes.</param>
    protected abstract int Execute(ParseResult parsed, TextWriter output, TextWriter progress);
}
