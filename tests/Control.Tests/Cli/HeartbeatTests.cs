using Microsoft.Extensions.Time.Testing;
using Simulations;

namespace Control.Tests.Cli;

public sealed class HeartbeatTests : IDisposable
{
    private readonly FakeTimeProvider clock = new();
    private readonly StringWriter log = new() { NewLine = "\n" };

    public void Dispose() => log.Dispose();

    [Fact]
    public void A_quick_job_says_nothing()
    {
        using (new Heartbeat(log, "Running", clock: clock))
        {
            Pass(2);
        }

        Pass(60);
        Assert.Equal("", log.ToString());
    }

    [Fact]
    public void A_job_speaks_even_while_it_stays_at_one_step()
    {
        using var heartbeat = new Heartbeat(log, "Running", () => 300, 1200, clock: clock);
        Pass(13);
        Assert.Equal(
            "  Running               25%  300 of 1,200 steps  3 s, 9 s left\n"
            + "  Running               25%  300 of 1,200 steps  13 s, 39 s left\n",
            log.ToString());
    }

    [Fact]
    public void A_day_fills_less_than_a_hundred_lines_of_a_log()
    {
        using var heartbeat = new Heartbeat(log, "Serving", () => 1, clock: clock);
        Pass(86_400);
        Assert.InRange(log.ToString().Count('\n'), 24, 99);
    }

    [Fact]
    public void On_a_terminal_it_leaves_a_clean_line()
    {
        using (new Heartbeat(log, "Running", redraws: true, clock: clock))
        {
            Pass(5);
        }

        Assert.Matches("^(\r  Running +\\d s)+\r +\r$", log.ToString());
    }

    private void Pass(int seconds)
    {
        for (int second = 0; second < seconds; second++)
        {
            clock.Advance(TimeSpan.FromSeconds(1));
        }
    }
}
