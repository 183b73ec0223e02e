using Control.Plants.Described;
using Control.Plants.Signals;
using Control.Runtime;
using Control.Runtime.Modeling;

namespace Control.Plants.Links;

/// <summary>
/// Supplies the previews and parameters that a rig does not send. The control thread fills them in, and another reads their files again
/// when they change. Time is counted in steps: from run.start by the rig's steps, or else by this computer's clock.
/// </summary>
internal sealed class LocalSignals
{
    private readonly DescribedPlant? plant;
    private readonly TimeProvider clock;
    private readonly Feed[] feeds;
    private readonly int firstPreview;
    private readonly bool followsSteps;
    private readonly DateTimeOffset began;
    private readonly double sinceMidnight;
    private ClockTime start;
    private long step;

    /// <summary>How far the local clocks have changed since the start, in steps.</summary>
    private double clockChange;

    /// <exception cref="InputException">A signal has no profile, or its file cannot be read.</exception>
    public LocalSignals(LocalSource[] sources, Model model, PlantDefinition? definition, bool hasStart, TimeProvider clock)
    {
        plant = definition as DescribedPlant;
        this.clock = clock;
        firstPreview = model.MeasurementCount;
        began = clock.GetLocalNow();
        followsSteps = hasStart;
        start = hasStart && plant?.Start is { } stated ? new ClockTime(stated) : new ClockTime(began.DateTime, began.Offset);
        sinceMidnight = start.Local.TimeOfDay / Period;
        feeds = [.. sources.Where(source => source.Source != LocalSource.Program).Select(Open)];
    }

    /// <summary>Says what the signals follow; null if none follows a clock.</summary>
    public string? Note => !feeds.Any(feed => feed.Source.Signal.Role == SignalRole.Preview) ? null
        : followsSteps
            ? $"The first step is at {start.Local:HH:mm} in profiles and files, as run.start says. "
                + "Without it they follow this computer's clock."
        : $"Profiles and files follow this computer's clock, which shows {start.Local:HH:mm}. "
            + "To count the rig's steps instead, set run.start.";

    private TimeSpan Period => plant?.Period ?? TimeSpan.FromSeconds(1);

    /// <summary>
    /// The time since the start. By the clock it is the middle of a step, so that jitter at its edge picks no other value.
    /// </summary>
    private double Now => followsSteps ? Volatile.Read(ref step) : (clock.GetUtcNow() - began) / Period + 0.5;

    /// <summary>Writes the local signals of one of the rig's steps, and leaves the others. It allocates nothing.</summary>
    public void Fill(long rigStep, Span<double> previews)
    {
        Volatile.Write(ref step, rigStep);
        double now = Now, midnight = sinceMidnight + Volatile.Read(ref clockChange);
        foreach (Feed feed in feeds)
        {
            Signal signal = feed.Source.Signal;
            Recording? recording = feed.Recording;
            for (int ahead = 0; ahead < signal.Length; ahead++)
            {
                previews[signal.Offset - firstPreview + ahead] = recording?.At(now + ahead)
                    ?? feed.Profile?.Invoke(midnight + now + ahead)
                    ?? recording?.Nearest(now + ahead)
                    ?? signal.Default!.Value;
            }
        }
    }

    /// <summary>
    /// Reads the files that have changed, and tells of one that no longer covers the present. A file that is wrong changes nothing.
    /// </summary>
    public void Look(TextWriter log)
    {
        Volatile.Write(ref clockChange, followsSteps ? 0 : (clock.GetLocalNow().Offset - began.Offset) / Period);
        foreach (Feed feed in feeds.Where(feed => feed.File is not null))
        {
            (Signal signal, string path, _, _) = feed.Source;
            if (feed.File!.HasChanged())
            {
                log.WriteLine(ReadAgain(feed));
            }

            bool wasCovered = feed.IsCovered;
            feed.IsCovered = signal.Role != SignalRole.Preview || feed.Recording!.At(Now) is not null;
            if (wasCovered && !feed.IsCovered)
            {
                log.WriteLine(
                    $"{path} does not cover the present, so {signal.Name} "
                    + $"{(feed.Profile is null ? "keeps its nearest value" : "follows its profile")}.");
            }
        }
    }

    private Feed Open(LocalSource source)
    {
        (Signal signal, string from, Settings table, string key) = source;
        if (plant is null && from != LocalSource.Value)
        {
            throw table.Error(key, "needs a plant that its scenario describes, and a link that is opened from that scenario.");
        }

        var feed = new Feed(source, plant?.ProfileOf(signal.Name), source.IsFile ? new FileWatch(from) : null);
        if (from == LocalSource.Profile && feed.Profile is null)
        {
            throw table.Error(key, $"cannot be \"{from}\": '{signal.Name}' has none.");
        }

        if (source.IsFile)
        {
            FileSignals first = plant!.ReadSignal(from, signal.Name);

            // Where run.start gives no date, the first file that has one does.
            start = !start.HasDate && first.Start is { HasDate: true } dated ? new ClockTime(dated.Local + start.Since(dated)) : start;
            feed.Recording = Place(first, null);
        }

        return feed;
    }

    private string ReadAgain(Feed feed)
    {
        (Signal signal, string path, _, _) = feed.Source;
        try
        {
            feed.Recording = Place(plant!.ReadSignal(path, signal.Name), feed.Recording);
            return $"Read {signal.Name} again from {path}";
        }
        catch (Exception refusal)
        {
            // Whatever is wrong with the new file, the rig is still being controlled by the old one.
            return $"{(refusal is InputException ? "" : $"{path}: ")}{refusal.Message} The old values of {signal.Name} stay.";
        }
    }

    /// <summary>
    /// A file without a clock starts now. One that starts later, such as tomorrow's prices, leaves the time until then to the last.
    /// </summary>
    private Recording Place(FileSignals file, Recording? last)
    {
        double now = Now;
        var present = new ClockTime(start.Local + now * Period + clockChange * Period, start.Offset + clockChange * Period);
        double origin = file.Start is { } first ? now - present.Since(first) / Period : Math.Floor(now);
        return new Recording(file.Signals.OfType<Samples>().Single().Means(), origin, origin > now ? last?.Covering(now) : null);
    }

    /// <summary>A value for each step from an origin on.</summary>
    private sealed record Recording(double[] Values, double Origin, Recording? Earlier)
    {
        public double? At(double time) =>
            Index(time) is var index && index < 0 ? Earlier?.At(time) : index < Values.Length ? Values[(int)index] : null;

        public double Nearest(double time) => Values[(int)Math.Clamp(Index(time), 0, Values.Length - 1)];

        public Recording? Covering(double time) => Index(time) < 0 ? Earlier : this with { Earlier = null };

        private double Index(double time) => Math.Floor(time - Origin + 1e-6);
    }

    private sealed class Feed(LocalSource source, Func<double, double>? profile, FileWatch? file)
    {
        public LocalSource Source => source;

        public Func<double, double>? Profile => profile;

        public FileWatch? File => file;

        public Recording? Recording { get => Volatile.Read(ref field); set => Volatile.Write(ref field, value); }

        public bool IsCovered { get; set; } = true;
    }
}
