using System.CommandLine;
using System.Globalization;
using System.Net;
using System.Text;
using System.Text.Json;
using Simulations;

namespace Control.Tests.Links;

/// <summary>A command that listens, running in this process on a thread of its own.</summary>
internal sealed class Background : IDisposable
{
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    private readonly CancellationTokenSource stop = new();
    private readonly ScratchFolder folder = new();
    private readonly Transcript transcript = new();
    private readonly Task<int> running;

    private Background(Func<CancellationToken, Command> command, Func<string, string[]> args)
    {
        var streams = new InvocationConfiguration
        {
            Output = transcript,
            Error = transcript,
            EnableDefaultExceptionHandler = false,
            ProcessTerminationTimeout = null,
        };
        running = Task.Factory.StartNew(
            () => command(stop.Token).Parse(args(folder.Root)).Invoke(streams),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default);
        Address = Await("listening ")["listening ".Length..];
    }

    public string Address { get; }

    public IPEndPoint EndPoint => IPEndPoint.Parse(Address);

    public string Text => transcript.ToString();

    public string Folder => folder.Root;

    public JsonElement Summary => ReadSummary(Folder);

    public static Background Serve(params string[] args) =>
        new(stop => new ServeCommand { Stop = stop }, folder => [.. args, "--out", folder]);

    /// <summary>With a deadline that even a stalled machine keeps.</summary>
    public static Background ServeUdp(params string[] args) => Serve([.. args, "--udp", "0", "--period", "60s"]);

    public static Background Rig(params string[] args) => new(stop => new RigCommand { Stop = stop }, _ => args);

    public static JsonElement ReadSummary(string folder) => JsonElement.Parse(File.ReadAllText(Path.Combine(folder, "summary.json")));

    public static Dictionary<string, string>[] ReadTrace(string folder)
    {
        string[][] lines = [.. File.ReadLines(Path.Combine(folder, "trace.csv")).Select(line => line.Split(','))];
        return [.. lines[1..].Select(cells => lines[0].Zip(cells).ToDictionary())];
    }

    public static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    public long Count(string key) => (long)Summary.GetProperty("link").GetProperty(key).GetDouble();

    /// <summary>Waits for the first whole line that has the text.</summary>
    public string Await(string text)
    {
        string Line() => Text.Split(Environment.NewLine)[..^1].FirstOrDefault(line => line.Contains(text, StringComparison.Ordinal));
        for (long end = Environment.TickCount64 + (long)Patience.TotalMilliseconds; Line() is null && !running.IsCompleted
            && Environment.TickCount64 < end;)
        {
            Thread.Sleep(10);
        }

        return Line() ?? throw new TimeoutException($"No '{text}' in: {Text}", running.Exception);
    }

    /// <summary>Waits for the command to end by itself.</summary>
    public void Join()
    {
        Assert.True(running.Wait(Patience), Text);
        Assert.Equal(0, running.Result);
    }

    public void Stop()
    {
        stop.Cancel();
        Join();
    }

    public void Dispose()
    {
        stop.Cancel();
        Task.WaitAny([running], Patience);
        folder.Dispose();
        transcript.Dispose();
        stop.Dispose();
    }

    private sealed class Transcript : TextWriter
    {
        private readonly StringBuilder text = new();

        public override Encoding Encoding => Encoding.UTF8;

        public override void Write(char value)
        {
            lock (text)
            {
                text.Append(value);
            }
        }

        public override string ToString()
        {
            lock (text)
            {
                return text.ToString();
            }
        }
    }
}
