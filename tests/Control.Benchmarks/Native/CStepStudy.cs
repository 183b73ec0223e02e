using System.Diagnostics;
using System.Runtime.InteropServices;
using Control.Plants;
using Control.Runtime.Loop;

namespace Control.Benchmarks.Native;

/// <summary>The same closed-loop steps through the exported C library and through C#, by turns in one process.</summary>
internal sealed unsafe class CStepStudy : Study
{
    public override string Name => "c-step";

    public override void Run(TextWriter markdown, bool quick)
    {
        markdown.WriteLine("| Scenario | C# step | C step | Ratio | Bytes allocated in C |");
        markdown.WriteLine("|---|--:|--:|--:|--:|");
        DirectoryInfo scratch = Directory.CreateTempSubdirectory("mpc-c-step-");
        try
        {
            foreach (string solver in quick ? ["search"] : new[] { "learned", "search" })
            {
                var experiment = new Experiment(Scenario.Load("fuel-cell", $"controller.solver={solver}")) { Log = Console.Error };
                string folder = Path.Combine(scratch.FullName, solver);
                new ControllerExport(experiment).WriteC(folder);
                (double managed, double native, long bytes) = Measure(experiment, folder, quick ? 2 : 9);
                markdown.WriteLine($"| fuel cell, {solver} | {managed:0.0} µs | {native:0.0} µs | {native / managed:0.00} | {bytes} |");
            }
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }

    /// <summary>The mean over the steps of each step's least time in any round, which leaves out what other processes took.</summary>
    private static (double Managed, double Native, long Bytes) Measure(Experiment experiment, string folder, int rounds)
    {
        Controller controller = experiment.OpenController();
        var library = new CLibrary(folder);
        double[] sensed = new double[controller.SensorCount], previews = new double[controller.Model.PreviewCount];
        double[] inputs = new double[controller.Model.InputCount];
        void Drive(Action step, Dictionary<int, double> least)
        {
            IPlant plant = experiment.CreatePlant();
            for (int i = 0; plant.Read(sensed, previews); i++)
            {
                long start = Stopwatch.GetTimestamp();
                step();
                double taken = Stopwatch.GetElapsedTime(start).TotalMicroseconds;
                least[i] = Math.Min(least.GetValueOrDefault(i, taken), taken);
                plant.Apply(inputs);
            }
        }

        Dictionary<int, double> managed = [], native = [];
        long before = library.AllocatedBytes;
        for (int round = 0; round < rounds; round++)
        {
            controller.Reset();
            Drive(() => controller.Step(sensed, previews, inputs), managed);
            library.Reset();
            Drive(() => library.Step(sensed, previews, inputs), native);
        }

        return (managed.Values.Average(), native.Values.Average(), library.AllocatedBytes - before);
    }

    private sealed class CLibrary
    {
        private readonly delegate* unmanaged<nint, double*, nuint, double*, nuint, double*, nuint, void*, int> step;
        private readonly delegate* unmanaged<nint, int> reset;
        private readonly delegate* unmanaged<long> allocated;
        private readonly nint controller;

        public CLibrary(string folder)
        {
            nint library = NativeLibrary.Load(Path.Combine(folder, "libmpcruntime.so"));
            var open = (delegate* unmanaged<byte*, nint, nint, nuint, nint*, int>)NativeLibrary.GetExport(library, "mpc_open");
            step = (delegate* unmanaged<nint, double*, nuint, double*, nuint, double*, nuint, void*, int>)
                NativeLibrary.GetExport(library, "mpc_step");
            reset = (delegate* unmanaged<nint, int>)NativeLibrary.GetExport(library, "mpc_reset");
            nint opened;
            fixed (byte* scenario = System.Text.Encoding.UTF8.GetBytes($"{folder}\0"))
            {
                Check(open(scenario, 0, 0, 0, &opened));
            }

            // By its bare name, which finds the copy that is in use.
            nint core = NativeLibrary.Load(Path.GetFileName(Directory.GetFiles(folder, "libmpccore-*")[0]));
            allocated = (delegate* unmanaged<long>)NativeLibrary.GetExport(core, "mpc_core_allocated_bytes");
            controller = opened;
        }

        public long AllocatedBytes => allocated();

        public void Reset() => Check(reset(controller));

        public void Step(double[] sensed, double[] previews, double[] inputs)
        {
            double* result = stackalloc double[4];
            fixed (double* first = sensed, second = previews, third = inputs)
            {
                Check(step(controller, first, (nuint)sensed.Length, second, (nuint)previews.Length, third, (nuint)inputs.Length, result));
            }
        }

        private static void Check(int error)
        {
            if (error != 0)
            {
                throw new InvalidOperationException($"The C library gave error {error}.");
            }
        }
    }
}
