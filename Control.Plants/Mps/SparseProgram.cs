namespace Control.Plants.Mps;

/// <summary>One linear function with a range.</summary>
internal sealed record RangedRow((int Column, double Value)[] Entries, double Lower, double Upper);

/// <summary>Minimize Constant + Costᵀx + ½xᵀQx within the bounds and rows. <c>Curvature</c> holds Q row by row, both triangles.</summary>
internal sealed record SparseProgram(
    double Constant, double[] Cost, (int Column, double Value)[][] Curvature, (double Lower, double Upper)[] Bounds, RangedRow[] Rows);
