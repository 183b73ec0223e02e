using System.Reflection;
using System.Runtime.InteropServices;
using Control.Runtime;

namespace Control.Training.Scip;

/// <summary>The part of SCIP 10's C API that is used. A return code of 1 means success.</summary>
internal static partial class ScipLibrary
{
    public const double Infinity = 1e20;
    public const int Binary = 0, Integer = 1, Continuous = 3;
    public const int Infeasible = 2, Unbounded = 3, InfeasibleOrUnbounded = 4;

    private const string Name = "scip";

    private static readonly Lazy<nint> Handle = new(Load);

    /// <summary>Loads the library that the Google.OrTools package ships.</summary>
    public static void Require() => _ = Handle.Value;

    [LibraryImport(Name)]
    public static partial int SCIPcreate(out nint scip);

    [LibraryImport(Name)]
    public static partial int SCIPfree(ref nint scip);

    [LibraryImport(Name)]
    public static partial int SCIPincludeDefaultPlugins(nint scip);

    [LibraryImport(Name)]
    public static partial void SCIPsetMessagehdlrQuiet(nint scip, uint quiet);

    [LibraryImport(Name, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int SCIPsetBoolParam(nint scip, string name, uint value);

    [LibraryImport(Name, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int SCIPsetIntParam(nint scip, string name, int value);

    [LibraryImport(Name, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int SCIPsetLongintParam(nint scip, string name, long value);

    [LibraryImport(Name, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int SCIPsetRealParam(nint scip, string name, double value);

    [LibraryImport(Name, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int SCIPcreateProbBasic(nint scip, string name);

    [LibraryImport(Name)]
    public static partial int SCIPfreeProb(nint scip);

    [LibraryImport(Name)]
    public static partial int SCIPaddOrigObjoffset(nint scip, double offset);

    [LibraryImport(Name, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int SCIPcreateVarBasic(
        nint scip, out nint variable, string name, double lower, double upper, double cost, int type);

    [LibraryImport(Name)]
    public static partial int SCIPaddVar(nint scip, nint variable);

    [LibraryImport(Name)]
    public static partial int SCIPreleaseVar(nint scip, ref nint variable);

    [LibraryImport(Name)]
    public static partial int SCIPmarkDoNotMultaggrVar(nint scip, nint variable);

    [LibraryImport(Name)]
    public static partial int SCIPgetNegatedVar(nint scip, nint variable, out nint negated);

    [LibraryImport(Name, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int SCIPcreateConsBasicLinear(
        nint scip,
        out nint constraint,
        string name,
        int count,
        ReadOnlySpan<nint> variables,
        ReadOnlySpan<double> coefficients,
        double lower,
        double upper);

    [LibraryImport(Name, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int SCIPcreateConsBasicIndicator(
        nint scip,
        out nint constraint,
        string name,
        nint binary,
        int count,
        ReadOnlySpan<nint> variables,
        ReadOnlySpan<double> coefficients,
        double upper);

    [LibraryImport(Name, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int SCIPcreateConsBasicQuadraticNonlinear(
        nint scip, out nint constraint, string name, int linearCount, ReadOnlySpan<nint> linear, ReadOnlySpan<double> linearCoefficients,
        int productCount,
        ReadOnlySpan<nint> first,
        ReadOnlySpan<nint> second,
        ReadOnlySpan<double> productCoefficients,
        double lower,
        double upper);

    [LibraryImport(Name)]
    public static partial int SCIPaddCons(nint scip, nint constraint);

    [LibraryImport(Name)]
    public static partial int SCIPreleaseCons(nint scip, ref nint constraint);

    [LibraryImport(Name)]
    public static partial int SCIPsolve(nint scip);

    [LibraryImport(Name)]
    public static partial int SCIPgetStatus(nint scip);

    [LibraryImport(Name)]
    public static partial nint SCIPgetBestSol(nint scip);

    [LibraryImport(Name)]
    public static partial double SCIPgetSolVal(nint scip, nint solution, nint variable);

    [LibraryImport(Name)]
    public static partial double SCIPgetDualbound(nint scip);

    [LibraryImport(Name)]
    public static partial long SCIPgetNTotalNodes(nint scip);

    [LibraryImport(Name)]
    public static partial long SCIPgetMemUsed(nint scip);

    private static nint Load()
    {
        Assembly own = typeof(ScipLibrary).Assembly;
        string file = OperatingSystem.IsWindows() ? "libscip.dll" : OperatingSystem.IsMacOS() ? "libscip.10.0.dylib" : "libscip.so.10.0";
        if (!NativeLibrary.TryLoad(file, own, null, out nint handle))
        {
            throw new InputException(
                $"SCIP cannot be used here: {file}, which the Google.OrTools package ships for this platform, did not load.");
        }

        NativeLibrary.SetDllImportResolver(own, (name, _, _) => name == Name ? handle : 0);
        return handle;
    }
}
