namespace Control.Plants.Described;

/// <summary>A true plant that is not the model, in one simulated run. Its signals go by the names of the plant file.</summary>
internal interface ITruth : IDisposable
{
    /// <summary>What it needs: inputs, variables, previews, parameters, disturbances, and states that it does not give.</summary>
    IReadOnlyList<string> Takes { get; }

    /// <summary>The states and outputs that it has values for. Any other name is only recorded.</summary>
    IReadOnlyList<string> Gives { get; }

    /// <summary>Whether it has ended the run before its last step.</summary>
    bool HasEnded => false;

    /// <summary>Gives the present values, as in <see cref="Gives"/>. The first call sets the start of the run.</summary>
    void Read(Span<double> given);

    /// <summary>Moves one of the states in <see cref="Gives"/>, as process noise does.</summary>
    void Push(int given, double value);

    /// <summary>Moves on with the values of <see cref="Takes"/> held.</summary>
    /// <param name="taken">The inputs among them are behind their dead times.</param>
    /// <param name="from">A share of the period: 0, unless a dead time ends within it.</param>
    /// <param name="to">The same; 1 at the end of the period.</param>
    void Advance(ReadOnlySpan<double> taken, double from, double to);
}
