using System.Net;
using Control.Plants.Links;
using Control.Plants.Links.Udp;
using Control.Runtime.Loop;
using Control.Runtime.Solving;
using Control.Tests.Loop;
using Microsoft.Extensions.Time.Testing;

namespace Control.Tests.Links;

/// <summary>Steps the controller's end of a real socket by hand, so that nothing depends on timing.</summary>
/// <remarks>They run alone, because a collection that another test starts upsets the count of allocated bytes.</remarks>
[CollectionDefinition(DisableParallelization = true)]
[Collection<LinkedPlantTests>]
public sealed class LinkedPlantTests : IDisposable
{
    private readonly CancellationTokenSource stop = new(Background.Patience);
    private readonly FakeTimeProvider clock = new();
    private readonly LinkCounts counts = new();
    private readonly Wire rig = new();
    private readonly double[] measurements = new double[2], previews = new double[FuelCellLoop.Horizon], inputs = new double[2];
    private Controller controller;
    private UdpLink link;
    private LinkedPlant plant;

    private double PastSwitches => controller.Parameters[^FuelCellLoop.Horizon..].ToArray().Sum();

    [Fact]
    public void Bad_datagrams_are_counted_and_only_fresh_ones_are_solved()
    {
        Open();
        Exchange(100);
        Array.ForEach(
            [
                Wire.Report(101)[1..], [], [.. Wire.Report(101), 0], Wire.Report(100, energy: 6), Wire.Report(99), Wire.Report(50),
                Wire.Report(100.5), Wire.Report(double.NaN),
            ],
            bad => rig.Send(bad));

        Assert.Equal(101, Exchange(101, energy: 8)[0]);
        Assert.Equal(8, controller.Parameters[0]);
        Assert.False(rig.HasReply);
        Assert.Equal(
            "received 10, sent 2, short 2, long 1, malformed 1, duplicate 1, reordered 1, stale 1, non_finite 1",
            string.Join(
                ", ", counts.Listed(isModbus: false).Where(count => count.Value > 0).Select(count => $"{count.Key} {count.Value}")));
    }

    [Fact]
    public void A_report_that_is_not_finite_is_answered_from_the_last_plan_without_a_solve()
    {
        Open("udp.planned_steps=1");
        double[] before = Exchange(0), during = Exchange(1, energy: double.PositiveInfinity);

        Assert.Equal([1, (int)PlanStatus.NoPlan, before[4], before[5]], during[..4]);
        Assert.Equal((PlanSource.LastPlan, 0, 1), (controller.Last.Source, controller.Last.Effort.Work, counts[LinkEvent.NonFinite]));
        Assert.InRange(Exchange(2)[1], 0, 1);
    }

    [Fact]
    public void A_repeated_report_gets_the_same_answer_again()
    {
        Open();
        double[] first = Exchange(0);
        rig.Send(Wire.Report(0));

        Assert.Equal(first, Exchange(1));
        Assert.Equal(1, rig.Receive()[0]);
    }

    [Fact]
    public void Lost_reports_pass_as_steps_of_the_last_plan_and_then_of_the_safe_law()
    {
        Open("link.coast_steps=2");
        Exchange(0);
        rig.Send(Wire.Report(5));

        Assert.Equal(
            [PlanSource.LastPlan, PlanSource.LastPlan, PlanSource.SafeLaw, PlanSource.SafeLaw],
            Enumerable.Range(0, 4).Select(_ => Step().Source));
        Assert.False(rig.HasReply);
        Assert.False(Step().IsFallback);
        Assert.Equal((5, 4), (rig.Receive()[0], counts[LinkEvent.MissedSteps]));
    }

    [Fact]
    public void On_our_clock_a_silent_rig_is_sent_the_last_plan_and_then_the_safe_law_until_it_returns()
    {
        Open("link.pace=clock", "link.coast_steps=2");
        rig.Send(Wire.Report(0));
        plant.AwaitRig();

        Assert.False(Step().IsFallback);
        Assert.Equal([PlanSource.LastPlan, PlanSource.LastPlan, PlanSource.SafeLaw], Enumerable.Range(0, 3).Select(_ => Step().Source));
        Assert.Equal([false, true, true, true], Enumerable.Range(0, 4).Select(_ => rig.Receive()[1] == (int)PlanStatus.NoPlan));

        // More than a socket holds. The last one is malformed, and counted only after those before it are in.
        for (int batch = 0; batch < 100; batch++)
        {
            Enumerable.Range(1 + 50 * batch, 50).ToList().ForEach(seq => rig.Send(Wire.Report(seq)));
            rig.Send([]);
            Assert.True(SpinWait.SpinUntil(() => counts[LinkEvent.Short] > batch, Background.Patience));
        }

        Assert.False(Step().IsFallback);
        Assert.Equal((5000, 4999), (rig.Receive()[0], counts[LinkEvent.Overtaken]));
    }

    [Theory]
    [InlineData("forget", 0)]
    [InlineData("remember", 1)]
    public void The_switch_history_comes_from_the_measured_mode_and_a_restart_may_clear_it(string onRestart, int remembered)
    {
        Open($"link.on_restart={onRestart}");
        Exchange(100, on: 0);
        Exchange(101, on: 1);
        Assert.Equal(1, PastSwitches);

        Assert.InRange(Exchange(0, on: 1)[1], 0, 1);
        Assert.Equal((remembered, 1), (PastSwitches, counts[LinkEvent.Restarts]));
    }

    [Fact]
    public void Reports_that_waited_longer_than_the_deadline_give_way_to_the_newest()
    {
        Open();
        Exchange(0);
        Array.ForEach([1, 2, 3, 4], seq => rig.Send(Wire.Report(seq)));
        Step();
        Assert.Equal(1, rig.Receive()[0]);

        clock.Advance(TimeSpan.FromSeconds(2));
        Assert.Equal([true, true, false], Enumerable.Range(0, 3).Select(_ => Step().IsFallback));
        Assert.Equal(4, rig.Receive()[0]);
    }

    [Theory]
    [InlineData(new[] { 7 }, new int[0], 7)]
    [InlineData(new[] { 7, 8, 9 }, new[] { 40 }, 40)]
    [InlineData(new[] { 7, 8, 9 }, new[] { 9 }, 9)]
    public void Of_the_reports_from_before_the_start_only_one_that_is_still_waited_for_is_solved(int[] before, int[] after, int answered)
    {
        Open();
        Array.ForEach(before, seq => rig.Send(Wire.Report(seq)));
        plant.SkipBacklog();
        Array.ForEach(after, seq => rig.Send(Wire.Report(seq)));

        Assert.False(Step().IsFallback);
        Assert.Equal(answered, rig.Receive()[0]);
    }

    [Fact]
    public void Only_the_peer_is_heard()
    {
        Open($"udp.peer='{rig.Address}'");
        using var stranger = new Wire(IPEndPoint.Parse(link.Address));
        stranger.Send(Wire.Report(5));

        Assert.Equal((0, 1), (Exchange(0)[0], counts[LinkEvent.WrongPeer]));
        Assert.False(stranger.HasReply);
    }

    [Fact]
    public void A_hundred_thousand_malformed_datagrams_allocate_nothing()
    {
        const int Batch = 50, Batches = 2000;
        Open();
        var random = new Random(1);
        var noise = new byte[2000];
        long allocated = 0;
        for (int batch = -1; batch < Batches; batch++)
        {
            for (int i = 0; i < Batch; i++)
            {
                random.NextBytes(noise);
                rig.Send(noise.AsSpan(0, i % 5 == 0 ? Wire.Report(0).Length : random.Next(noise.Length)));
            }

            rig.Send(Wire.Report(batch + 1));
            long before = GC.GetAllocatedBytesForCurrentThread();
            StepResult result = Step();
            allocated += batch < 0 ? 0 : GC.GetAllocatedBytesForCurrentThread() - before;
            Assert.Equal((batch + 1, false), (rig.Receive()[0], result.IsFallback));
        }

        Assert.Equal((0, (Batches + 1) * (Batch + 1), 0), (allocated, counts[LinkEvent.Received], counts[LinkEvent.Restarts]));
        Assert.Null(controller.LastFailure);
    }

    public void Dispose()
    {
        plant.Dispose();
        link.Dispose();
        rig.Dispose();
        stop.Dispose();
    }

    private void Open(params string[] sets)
    {
        LinkSettings settings = Wire.Settings(isModbus: false, sets);
        controller = FuelCellLoop.Controller(coastSteps: settings.CoastSteps);
        link = new UdpLink(new IPEndPoint(IPAddress.Loopback, 0), settings.Udp, counts);
        plant = new LinkedPlant(link, settings, controller, counts, clock) { Deadline = TimeSpan.FromSeconds(1), Stop = stop };
        rig.Connect(IPEndPoint.Parse(link.Address));
    }

    private StepResult Step()
    {
        plant.Read(measurements, previews);
        stop.Token.ThrowIfCancellationRequested();
        StepResult result = controller.Step(measurements, previews, inputs);
        plant.Apply(inputs);
        return result;
    }

    private double[] Exchange(double seq, double energy = 7.7, double on = 1)
    {
        rig.Send(Wire.Report(seq, energy, on));
        Step();
        return rig.Receive();
    }
}
