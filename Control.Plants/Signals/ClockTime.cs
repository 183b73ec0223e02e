namespace Control.Plants.Signals;

/// <summary>What a clock showed, with its offset from UTC where that is known.</summary>
/// <param name="Local">Its year is 1 if only the time of day is known.</param>
/// <param name="Offset">Null where the clock's zone is not known.</param>
internal readonly record struct ClockTime(DateTime Local, TimeSpan? Offset = null)
{
    public bool HasDate => Local.Year > 1;

    /// <summary>The time since an earlier time. Without both dates, the earlier one is taken to be less than a day before.</summary>
    public TimeSpan Since(ClockTime earlier)
    {
        TimeSpan time = Local - earlier.Local - (Offset - earlier.Offset ?? TimeSpan.Zero);
        const long Day = TimeSpan.TicksPerDay;
        return HasDate && earlier.HasDate ? time : TimeSpan.FromTicks((time.Ticks % Day + Day) % Day);
    }
}
