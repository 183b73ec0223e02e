namespace Control.Runtime.Modeling;

/// <summary>Where each symbol is at each step: data among the parameters, and anything else among the variables.</summary>
internal sealed class SymbolIndex(int horizon)
{
    /// <summary>The first parameter of each signal that is supplied.</summary>
    public Dictionary<Declaration, int> Supplied { get; } = [];

    /// <summary>The first variable of each state or decision at each step, from −1 on.</summary>
    public Dictionary<(Declaration Declared, int Step), int> Variables { get; } = [];

    /// <summary>For an input with dead time, the states that hold its commands on their way, oldest first.</summary>
    public Dictionary<Declaration, Declaration> Pending { get; } = [];

    public int Of(Symbol symbol, int step)
    {
        Declaration declared = symbol.Declaration;
        if (declared.IsData)
        {
            return Supplied[declared] + (declared.Kind == DeclarationKind.Preview ? Math.Min(step, horizon - 1) : symbol.Element);
        }

        return symbol.Element + symbol.Moment switch
        {
            Moment.Delayed => Variables[(Pending[declared], step)] + Pending[declared].Length - symbol.Lag * declared.Length,
            Moment.Next => Variables[(declared, step + 1)],
            Moment.Previous => Variables[(declared, step - 1)],
            _ => Variables[(declared, step)],
        };
    }
}
