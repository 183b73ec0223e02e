using System.Buffers;
using System.Text.Json;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;

namespace Control.Simulation;

/// <summary>
/// Writes cases.jsonl: each step's parameters and guess, as <c>mpc solve</c> reads them. So that a long run cannot fill the disk, past
/// half of its size limit it takes only the steps at which something went wrong, and up to three quarters those with a poor policy.
/// </summary>
internal sealed class CaseWriter : IDisposable
{
    /// <summary>The key that marks a step at which the policy was poor.</summary>
    public const string PoorMark = "poor";

    private readonly Stream file;
    private readonly Model model;
    private readonly long mostBytes;
    private readonly ArrayBufferWriter<byte> line = new();
    private readonly Utf8JsonWriter json;
    private long bytes;
    private long? firstLeftOut, firstTroubleLeftOut;

    public CaseWriter(Stream file, Model model, long mostBytes)
    {
        (this.model, this.mostBytes) = (model, mostBytes);
        this.file = file;
        json = new Utf8JsonWriter(line);
    }

    /// <summary>Says which steps were left out, if any were.</summary>
    public string? Note => firstLeftOut is null || mostBytes == 0 ? null
        : $"From step {firstLeftOut} on, cases.jsonl has only the steps that missed, fell back, relaxed, broke a limit or were marked poor"
            + $"{(firstTroubleLeftOut is null ? "" : $", and from step {firstTroubleLeftOut} none")}. --replay-size raises its limit.";

    /// <summary>
    /// Whether the network was asked, and then the step had no plan within the limits, or had to search for a better one.
    /// </summary>
    public static bool IsPoor(in StepResult result) => result.Effort.Predict > 0
        && (result.Status is PlanStatus.NoPlan or PlanStatus.Relaxed || result.Source is PlanSource.Search or PlanSource.Exact);

    public void Write(StepRecord record)
    {
        bool isTrouble = record.IsMiss || record.Result.Status > PlanStatus.Feasible || record.Outcome.Violation > 0;
        bool isPoor = IsPoor(record.Result);
        if (bytes >= (isTrouble ? mostBytes : isPoor ? mostBytes / 4 * 3 : mostBytes / 2))
        {
            firstLeftOut ??= record.Step;
            firstTroubleLeftOut ??= isTrouble ? record.Step : null;
            return;
        }

        Span<char> id = stackalloc char[20];
        record.Step.TryFormat(id, out int length, provider: System.Globalization.CultureInfo.InvariantCulture);
        line.ResetWrittenCount();
        json.Reset();
        json.WriteStartObject();
        json.WriteString("id", id[..length]);
        if (isPoor)
        {
            json.WriteBoolean(PoorMark, true);
        }

        json.WriteSignals("parameters", model.Parameters, record.Parameters);
        if (!record.Guess.IsEmpty)
        {
            json.WriteSignals("guess", model.Plan, record.Guess);
        }

        json.WriteEndObject();
        json.Flush();
        line.Write("\n"u8);
        file.Write(line.WrittenSpan);
        bytes += line.WrittenCount;
    }

    public void Dispose() => json.Dispose();
}
