using System.CommandLine;
using System.CommandLine.Parsing;
using Control.Plants;

namespace Simulations;

/// <summary>Says in one message what is wrong with a command line.</summary>
internal static class ParseErrors
{
    public static string Explain(ParseResult parsed)
    {
        Command command = parsed.CommandResult.Command;
        string help = command is MpcCommand ? $"See mpc {command.Name} --help." : "See mpc --help.";

        // A misspelt option in front of the scenario is taken for the scenario, so it is not among the unmatched tokens.
        string? unknown = parsed.Tokens.FirstOrDefault(
            token => token.Type == TokenType.Argument && token.Value.StartsWith("--", StringComparison.Ordinal))?.Value
            ?? (parsed.UnmatchedTokens.Count > 0 ? parsed.UnmatchedTokens[0] : null);
        if (unknown is null)
        {
            return $"{parsed.Errors[0].Message.ReplaceLineEndings(" ").Replace("\t", "", StringComparison.Ordinal)} {help}";
        }

        string? nearest =
            Spelling.Nearest(unknown.Split('=')[0], command.Options.Concat<Symbol>(command.Subcommands).Select(symbol => symbol.Name));
        return $"'{unknown}' is not {(command is MpcCommand ? $"an option of {command.Name}" : "a command")}. "
            + $"{(nearest is null ? help : $"Did you mean '{nearest}'?")}";
    }
}
