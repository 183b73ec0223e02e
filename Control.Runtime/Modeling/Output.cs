namespace Control.Runtime.Modeling;

/// <summary>A linear expression with a name, under which a run records it.</summary>
internal sealed class Output(string name, Expr value) : Expr(value.Linear, [])
{
    public string Name => name;

    public override string ToString() => name;
}
