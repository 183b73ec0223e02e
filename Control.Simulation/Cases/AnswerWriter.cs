using System.Buffers;
using System.Text;
using System.Text.Json;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;

namespace Control.Simulation;

/// <summary>Writes answers to cases, one JSON object a line.</summary>
internal sealed class AnswerWriter(Model model, TextWriter output)
{
    private readonly ArrayBufferWriter<byte> buffer = new();

    public void Write(Case solved, Answer answer, ReadOnlySpan<double> plan, TimeSpan time)
    {
        buffer.ResetWrittenCount();
        using var json = new Utf8JsonWriter(buffer);
        json.WriteStartObject();
        json.WritePropertyName("id");
        json.WriteRawValue(solved.Id);
        json.WriteString("status", answer.Status.Name());
        json.WriteString("source", answer.Source.Name());
        json.WriteFinite("cost", answer.HasPlan ? answer.Cost : double.NaN);
        json.WriteFinite("bound", answer.Bound);
        json.WriteFinite("gap", answer.Gap);
        json.WriteString("reason", answer is { Status: PlanStatus.NoPlan, Reason: not NoPlanReason.None } ? answer.Reason.Name() : null);
        json.WriteNumber("microseconds", Math.Round(time.TotalMicroseconds, 1));
        if (answer.HasPlan)
        {
            json.WriteSignals("plan", model.Plan, plan);
        }
        else
        {
            json.WriteNull("plan");
        }

        json.WriteEndObject();
        json.Flush();
        output.WriteLine(Encoding.UTF8.GetString(buffer.WrittenSpan));
    }
}
