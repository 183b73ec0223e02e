using System.Reactive.Linq;
using System.Reactive.Threading.Tasks;
using Control.Runtime.Loop;
using Control.Runtime.Solving;

namespace Control.Tests.Loop;

public sealed class ObserverContractTests
{
    private static readonly RealTimeOptions Options = new() { Period = TimeSpan.FromMinutes(1), SimulatedPlant = true };
    private static readonly TimeSpan Patience = TimeSpan.FromMilliseconds(300);

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    private static VirtualTime Buffered => new(_ => TimeSpan.Zero) { IsBuffered = true, Patience = Patience };

    [Fact]
    public async Task A_subscriber_that_is_left_behind_gets_an_error_as_soon_as_it_is_free()
    {
        using var gate = new ManualResetEventSlim();
        var loop = new ClosedLoop(FuelCellLoop.Controller(), FuelCellLoop.Plant(5));
        Task<StepRecord> awaited = loop.Do(_ => gate.Wait(Token)).ToTask(Token);

        LoopTotals totals = loop.Run(Options, Buffered, Token);
        Assert.False(awaited.IsCompleted);
        gate.Set();

        Assert.Contains(await Assert.ThrowsAsync<TimeoutException>(() => awaited), totals.SubscriberFailures);
    }

    [Fact]
    public void A_slow_completion_is_no_failure()
    {
        using var gate = new ManualResetEventSlim();
        var loop = new ClosedLoop(FuelCellLoop.Controller(), FuelCellLoop.Plant(5));
        int seen = 0;
        loop.Subscribe(_ => seen++, () => gate.Wait(Token));

        LoopTotals totals = loop.Run(Options, Buffered, Token);
        gate.Set();

        Assert.Empty(totals.SubscriberFailures);
        Assert.Equal((5, 0), (seen, totals.Dropped));
    }

    [Theory]
    [InlineData("lockstep", false)]
    [InlineData("virtual", false)]
    [InlineData("virtual", true)]
    [InlineData("threads", false)]
    public void A_plant_that_throws_in_read_still_gets_the_safe_input(string driver, bool isSimulated)
    {
        var plant = new FailingPlant();
        var loop = new ClosedLoop(FuelCellLoop.Controller(), plant);
        List<StepRecord> steps = [];
        Exception told = null;
        loop.Subscribe(steps.Add, error => told = error);
        RealTimeOptions options = Options with { SimulatedPlant = isSimulated, PacedByPlant = true };

        IOException thrown = Assert.Throws<IOException>(() => driver switch
        {
            "lockstep" => loop.Run(Token),
            "virtual" => loop.Run(options, new VirtualTime(_ => TimeSpan.Zero), Token),
            _ => loop.Run(options, Token),
        });

        Assert.Same(thrown, told);
        Assert.Equal(3, plant.Applied.Count);
        Assert.Equal((PlanSource.SafeLaw, StepFault.Stopped), (steps[2].Result.Source, steps[2].Result.Fault));
        Assert.Equal(steps[2].Inputs.ToArray(), plant.Applied[2]);
    }

    private sealed class FailingPlant : IPlant
    {
        private readonly ModelPlant plant = FuelCellLoop.Plant(10);

        public List<double[]> Applied { get; } = [];

        public bool Read(Span<double> measurements, Span<double> previews) =>
            Applied.Count < 2 ? plant.Read(measurements, previews) : throw new IOException("unplugged");

        public StepOutcome Apply(ReadOnlySpan<double> inputs)
        {
            Applied.Add(inputs.ToArray());
            return plant.Apply(inputs);
        }
    }
}
