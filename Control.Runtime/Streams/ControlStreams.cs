using System.Reactive.Concurrency;
using System.Reactive.Linq;
using Control.Runtime.Timing;

namespace Control.Runtime.Loop;

/// <summary>A weakly-hard requirement that has just stopped holding.</summary>
/// <param name="Step">The step that broke it.</param>
/// <param name="Requirement">What was broken.</param>
public readonly record struct Alarm(long Step, WeaklyHard Requirement);

/// <summary>Operators for sensors that push, and for watching a run.</summary>
public static class ControlStreams
{
    /// <summary>
    /// Steps a controller for each reading, on the thread that brings it. If the source fails, one last step holds the safe input.
    /// A controller has one past, so the result takes one subscriber at a time: share it with <c>Publish</c>.
    /// </summary>
    /// <param name="readings">One for each step. Its memory may be used again when <c>OnNext</c> returns.</param>
    /// <param name="controller">Nothing else may step it meanwhile.</param>
    /// <param name="timeout">After each silence this long, the controller coasts for a step. By default it waits.</param>
    /// <param name="deadline">A step that takes longer is marked as a miss. By default none is.</param>
    /// <param name="scheduler">The clock, and the timer for silences; by default the system's.</param>
    public static IObservable<StepRecord> ControlledBy(
        this IObservable<Reading> readings,
        Controller controller,
        TimeSpan? timeout = null,
        TimeSpan? deadline = null,
        IScheduler? scheduler = null)
    {
        ArgumentNullException.ThrowIfNull(readings);
        ArgumentNullException.ThrowIfNull(controller);
        if (timeout <= TimeSpan.Zero || deadline <= TimeSpan.Zero)
        {
            throw new InputException("A stream's timeout and deadline must be above zero.");
        }

        var seat = new ControllerSeat(controller);
        return Observable.Create<StepRecord>(observer =>
            new PushedLoop(seat, observer, timeout, deadline ?? TimeSpan.MaxValue, scheduler ?? Scheduler.Default).Start(readings));
    }

    /// <summary>
    /// Raises an alarm at each step that breaks a requirement which held at the step before. Steps that the stream dropped are left out.
    /// </summary>
    public static IObservable<Alarm> Alarms(this IObservable<StepRecord> steps, WeaklyHard requirement)
    {
        ArgumentNullException.ThrowIfNull(steps);
        ArgumentNullException.ThrowIfNull(requirement);
        return Observable.Defer(() =>
        {
            var check = new WeaklyHardCheck(requirement);
            return steps.Where(step => Breaks(check, step)).Select(step => new Alarm(step.Step, requirement));
        });
    }

    private static bool Breaks(WeaklyHardCheck check, StepRecord step)
    {
        bool wasBroken = check.IsBroken;
        check.Add(step.Step, step.IsMiss);
        return check.IsBroken && !wasBroken;
    }
}
