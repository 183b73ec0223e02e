using System.Buffers;
using System.Text.Json;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;

namespace Control.Simulation;

/// <summary>
/// Writes cases.jsonl: each step's parameters and guess, as <c>mpc solve</c> reads them. So that a long run cannot fill the disk, past
/// half of its size limit it takes only the steps at which something went wrong.
/// </summary>
internal sealed class CaseWriter : IDisposable
{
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
        : $"From step {firstLeftOut} on, cases.jsonl has only the steps that missed, fell back, relaxed or broke a limit"
            + $"{(firstTroubleLeftOut is null ? "" : $", and from step {firstTroubleLeftOut} none")}. --replay-size raises its limit.";

    public void Write(StepRecord record)
    {
        bool isTrouble = record.IsMiss || record.Result.Status > PlanStatus.Feasible || record.Outcome.Violation > 0;
        if (bytes >= (isTrouble ? mostBytes : mostBytes / 2))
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
