using System.Globalization;
using Control.Runtime;

namespace Simulations;

/// <summary>One task's share of the shards: every n-th from the i-th. Task n is task 0, so schedulers may count from 0 or from 1.</summary>
internal readonly record struct ShardShare(int Task, int Tasks)
{
    public static ShardShare Parse(string text) =>
        text.Split('/')
            .Select(part => int.TryParse(part, NumberStyles.None, CultureInfo.InvariantCulture, out int number) ? number : -1)
            .ToArray() is [>= 0 and var task, >= 1 and var tasks]
        && task <= tasks
            ? new ShardShare(task, tasks)
            : throw new InputException($"--shard {text}: expected i/n, such as 3/16, with i from 0 to n - 1 or from 1 to n.");
}
