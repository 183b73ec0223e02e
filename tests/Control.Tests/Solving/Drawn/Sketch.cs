using System.Globalization;

namespace Control.Tests.Solving.Drawn;

internal enum Role
{
    State,
    Continuous,
    Integer,
    FiniteSet,
    Mode,
    Preview,
}

/// <summary>A signal in natural units. The limits of a state are rules, not <see cref="Min"/> and <see cref="Max"/>.</summary>
internal sealed class Quantity(string name, Role role)
{
    public string Name => name;

    public Role Role => role;

    public decimal? Min { get; set; }

    public decimal? Max { get; set; }

    /// <summary>The values that a discrete input may take, or a preview's value at each step.</summary>
    public decimal[] Values { get; set; } = [];

    /// <summary>A state's first value, or an input's last one.</summary>
    public decimal Start { get; set; }

    public Form Next { get; set; }

    public Switches Switches { get; set; }

    public bool IsDiscrete => role is Role.Integer or Role.FiniteSet or Role.Mode;

    public bool IsInput => IsDiscrete || role == Role.Continuous;

    public bool HasUnit => role is not (Role.Integer or Role.Mode);

    public bool IsDelayed => Switches?.IsDelayed == true;

    public static Form operator *(decimal coefficient, Quantity signal) => new([new Part(coefficient, signal)]);

    public Form Shifted(int shift) => new([new Part(1, this, shift)]);

    public override string ToString() => role switch
    {
        Role.State => $"state {name} from {Start}, next {Next}",
        Role.Continuous => $"input {name} in [{Min}, {Max}], last {Start}",
        Role.Preview => $"preview {name} = {string.Join(", ", Values)}",
        _ => $"{role} {name} in {{{string.Join(", ", Values)}}}, last {Start} {Switches}",
    };
}

/// <summary>The rules of a mode. Its only past switch was <c>Ago</c> steps before the first; 0 for none.</summary>
internal sealed record Switches(int? Most, int Window, int MinOn, int MinOff, bool IsDelayed, int Ago);

/// <summary>Coefficient × preview × signal, where either factor may be absent. The shift is −1 for previous and 1 for next.</summary>
internal sealed record Part(decimal Coefficient, Quantity Signal = null, int Shift = 0, Quantity Preview = null)
{
    public override string ToString()
    {
        string signal = Shift == 0 ? Signal?.Name : $"{(Shift < 0 ? "previous" : "next")}({Signal.Name})";
        return string.Join('*', new[] { Coefficient.ToString(CultureInfo.InvariantCulture), Preview?.Name, signal }.OfType<string>());
    }
}

internal sealed record Form(Part[] Parts)
{
    public static implicit operator Form(decimal value) => new(value == 0 ? [] : [new Part(value)]);

    public static implicit operator Form(Quantity signal) => 1 * signal;

    public static Form operator +(Form left, Form right) => new([.. left.Parts, .. right.Parts]);

    public static Form operator -(Form left, Form right) => left + -1 * right;

    public static Form operator *(decimal factor, Form form) =>
        new([.. form.Parts.Select(part => part with { Coefficient = factor * part.Coefficient })]);

    public static Row operator <=(Form left, Form right) => new(left - right);

    public static Row operator >=(Form left, Form right) => new(right - left);

    public Row EqualTo(Form other) => new(this - other, IsEquality: true);

    public Form Times(Quantity preview) => new([.. Parts.Select(part => part with { Preview = preview })]);

    public override string ToString() => Parts.Length == 0 ? "0" : string.Join(" + ", Parts.AsEnumerable());
}

internal sealed record Row(Form Excess, bool IsEquality = false)
{
    public override string ToString() => $"{Excess} {(IsEquality ? "==" : "<=")} 0";
}

/// <summary>All rows of at least one alternative hold. A plain limit has one alternative.</summary>
internal sealed record Rule(params Row[][] Alternatives)
{
    public Quantity When { get; init; }

    public decimal Is { get; init; }

    public bool IsSoft { get; init; }

    public bool IsAtEnd { get; init; }

    /// <summary>The steps at which it holds. A rule on states alone holds from step 1 to the end.</summary>
    public IEnumerable<int> Steps(int horizon)
    {
        Part[] parts =
            [.. Alternatives.SelectMany(rows => rows).SelectMany(row => row.Excess.Parts).Where(part => part.Signal is not null)];
        bool isOnStates = When is null && parts.All(part => part is { Signal.Role: Role.State, Shift: 0 });
        return IsAtEnd ? [horizon] : Enumerable.Range(isOnStates ? 1 : 0, horizon);
    }

    public override string ToString() =>
        (IsSoft ? "soft " : "") + (IsAtEnd ? "at end " : "") + (When is null ? "" : $"when {When.Name} == {Is}: ")
        + string.Join("  or  ", Alternatives.Select(rows => string.Join(" and ", rows.AsEnumerable())));
}

internal enum Shape
{
    Linear,
    Square,

    /// <summary>A square, written as a product.</summary>
    Product,
    PositivePart,
    Abs,
}

internal sealed record Price(Shape Shape, decimal Weight, Form Form, Quantity Preview = null, bool IsAtEnd = false)
{
    public IEnumerable<int> Steps(int horizon) => IsAtEnd ? [horizon] : Enumerable.Range(0, horizon);

    public override string ToString() =>
        $"{(IsAtEnd ? "terminal" : "stage")} cost {Weight}{(Preview is null ? "" : $"*{Preview.Name}")}*{Shape}({Form})";
}

/// <summary>A drawn model with its one case, in natural units, where signals are about 1. Without states it has no horizon.</summary>
internal sealed class Sketch
{
    public int Horizon { get; set; } = 1;

    public int? DiscreteHorizon { get; set; }

    /// <summary>The family, then each feature that was drawn.</summary>
    public List<string> Kinds { get; } = [];

    public List<Quantity> Signals { get; } = [];

    public List<Rule> Rules { get; } = [];

    public List<Price> Prices { get; } = [];

    /// <summary>At most one of these inputs is not zero.</summary>
    public Quantity[] Exclusive { get; set; } = [];

    public Quantity[] States => [.. Signals.Where(signal => signal.Role == Role.State)];

    public Quantity[] Inputs => [.. Signals.Where(signal => signal.IsInput)];

    public bool HasSoftLimits => Rules.Any(rule => rule.IsSoft);

    /// <summary>Whether a discrete input keeps the value of the step before.</summary>
    public bool IsHeld(Quantity input, int step) => input.IsDiscrete && step >= DiscreteHorizon + (input.IsDelayed ? 1 : 0);

    /// <summary>Whether the values of a discrete input over the horizon meet its delay, hold, dwell times and switch limit.</summary>
    public bool Allows(Quantity input, decimal[] series)
    {
        if ((input.IsDelayed && series[0] != input.Start)
            || Enumerable.Range(1, Horizon - 1).Any(t => IsHeld(input, t) && series[t] != series[t - 1]))
        {
            return false;
        }

        if (input.Switches is not { } rules)
        {
            return true;
        }

        decimal[] values = input.IsDelayed ? series : [input.Start, .. series];
        List<int> times = rules.Ago > 0 ? [-rules.Ago] : [];
        foreach (int step in Enumerable.Range(0, values.Length - 1).Where(step => values[step] != values[step + 1]))
        {
            bool isEarly = times.Count > 0 && step - times[^1] < (values[step] == 1 ? rules.MinOn : rules.MinOff);
            times.Add(step);
            if (isEarly || times.Count(time => time > step - rules.Window) > rules.Most)
            {
                return false;
            }
        }

        return true;
    }

    public override string ToString() => string.Join('\n', (object[])
    [
        $"{string.Join(' ', Kinds)}; horizon {Horizon}{(DiscreteHorizon is null ? "" : $", discrete inputs {DiscreteHorizon}")}",
        .. Signals,
        .. Rules,
        .. Exclusive.Take(1).Select(_ => $"at most one of {string.Join(", ", Exclusive.Select(input => input.Name))}"),
        .. Prices,
    ]);
}
