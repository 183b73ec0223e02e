using System.CommandLine;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using Control.Plants;
using Control.Runtime.Loop;
using Control.Runtime.Solving;
using Simulations;

namespace Control.Benchmarks.Links;

/// <summary>
/// What <c>mpc serve</c> adds to a step of the fuel cell over loopback. Each step of one closed loop is timed three ways in turn: through
/// serve, through a bare echo of the same sizes, and through a controller of our own, which a work budget makes do the same solve.
/// </summary>
internal sealed class RoundTripStudy : Study
{
    private const int ReplyBytes = 32;

    public override string Name => "round-trip";

    public override void Run(TextWriter markdown, bool quick)
    {
        markdown.WriteLine(
            "| Solver | Steps | Round trip | Bare echo | Solve | Round trip − echo − solve | The same, step by step | Round trip, p99 |\n"
            + "|---|--:|--:|--:|--:|--:|--:|--:|");
        foreach (string solver in quick ? ["search"] : new[] { "learned", "search" })
        {
            (double Served, double Echoed, double Solved)[] steps = Measure(solver, quick ? 1200 : 12_000);
            double At(double share, Func<(double Served, double Echoed, double Solved), double> time) =>
                steps.Select(time).Order().ElementAt((int)(share * steps.Length));
            double served = At(0.5, step => step.Served);
            double echoed = At(0.5, step => step.Echoed);
            double solved = At(0.5, step => step.Solved);
            double paired = At(0.5, step => step.Served - step.Echoed - step.Solved);
            markdown.WriteLine(
                $"| {solver} | {steps.Length} | {served:F1} µs | {echoed:F1} µs | {solved:F1} µs | {served - echoed - solved:F1} µs | "
                + $"{paired:F1} µs | {At(0.99, step => step.Served):F1} µs |");
        }

        markdown.WriteLine("\nMedians, unless marked.");
    }

    private static (double Served, double Echoed, double Solved)[] Measure(string solver, int steps)
    {
        var scenario = Scenario.Load("fuel-cell", $"run.steps={steps}");
        var definition = PlantDefinition.From(scenario);
        var controller = new Controller(
            solver == "learned" ? new LearnedSolver(PolicyCache.Get(scenario, definition, null)) : new LearnedSolver(definition.Model),
            LoopSettings.Controller(scenario));
        DirectoryInfo folder = Directory.CreateTempSubdirectory("mpc-round-trip-");
        (Thread serving, IPEndPoint address) =
            Serve(["fuel-cell", "--solver", solver, "--udp", "0", "--steps", $"{steps}", "--out", folder.FullName]);
        using Socket toServe = Open(), toEcho = Open(), echo = Open();
        toServe.Connect(address);
        toEcho.Connect(echo.LocalEndPoint);
        Thread echoing = Start(() => Echo(echo, steps));

        IPlant plant = definition.CreatePlant();
        double[] report = new double[3 + definition.Model.PreviewCount];
        double[] reply = new double[ReplyBytes / sizeof(double)];
        double[] inputs = new double[2];
        var times = new (double, double, double)[steps];
        for (int step = 0; plant.Read(report.AsSpan(1, 2), report.AsSpan(3)); step++)
        {
            report[0] = step;
            double echoed = RoundTrip(toEcho, report, reply), served = RoundTrip(toServe, report, reply);
            long start = Stopwatch.GetTimestamp();
            controller.Step(report.AsSpan(1, 2), report.AsSpan(3), inputs);
            times[step] = (served, echoed, Stopwatch.GetElapsedTime(start).TotalMicroseconds);
            plant.Apply(
                reply.AsSpan(2).SequenceEqual(inputs)
                    ? inputs
                    : throw new InvalidOperationException(
                        $"The two controllers differ at step {step}, so their times cannot be compared."));
        }

        serving.Join();
        echoing.Join();
        folder.Delete(recursive: true);
        return times;
    }

    private static (Thread Serving, IPEndPoint Address) Serve(string[] args)
    {
        var output = new FirstLine();
        Thread serving =
            Start(() => new ServeCommand().Parse(args)
                .Invoke(new InvocationConfiguration
                {
                    Output = output,
                    EnableDefaultExceptionHandler = false,
                    ProcessTerminationTimeout = null,
                }));
        return (serving, IPEndPoint.Parse(output.Written.Task.Result.Split(' ')[1]));
    }

    private static void Echo(Socket socket, int times)
    {
        var buffer = new byte[ushort.MaxValue];
        SocketAddress sender = socket.LocalEndPoint.Serialize();
        for (int left = times; left > 0; left--)
        {
            socket.ReceiveFrom(buffer, SocketFlags.None, sender);
            socket.SendTo(buffer.AsSpan(0, ReplyBytes), SocketFlags.None, sender);
        }
    }

    private static double RoundTrip(Socket socket, double[] report, double[] reply)
    {
        long start = Stopwatch.GetTimestamp();
        socket.Send(MemoryMarshal.AsBytes(report.AsSpan()));
        socket.Receive(MemoryMarshal.AsBytes(reply.AsSpan()));
        return Stopwatch.GetElapsedTime(start).TotalMicroseconds;
    }

    private static Socket Open()
    {
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp) { ReceiveTimeout = 30_000 };
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        return socket;
    }

    private static Thread Start(ThreadStart work)
    {
        var thread = new Thread(work) { IsBackground = true };
        thread.Start();
        return thread;
    }

    private sealed class FirstLine : StringWriter
    {
        public TaskCompletionSource<string> Written { get; } = new();

        public override void WriteLine(string value) => Written.TrySetResult(value);
    }
}
