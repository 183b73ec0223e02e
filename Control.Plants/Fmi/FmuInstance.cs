using System.Runtime.InteropServices;
using Control.Runtime;

namespace Control.Plants.Fmi;

internal enum FmuStatus
{
    Ok,
    Warning,
    Discard,
    Error,
    Fatal,
    Pending,
}

/// <summary>One instance of an FMU: its functions, with a failure thrown as an error that quotes its log.</summary>
internal sealed unsafe class FmuInstance : SafeHandle
{
    private const int CoSimulation = 1;
    private const int LastSuccessfulTime = 2;
    private const int Terminated = 3;

    private readonly FmuArchive archive;
    private readonly FmuLibrary library;
    private readonly FmuLog log;
    private readonly delegate* unmanaged<nint, double, double, int, FmuStatus> doStep;
    private readonly delegate* unmanaged<nint, uint*, nuint, void*, FmuStatus> getReal, setReal;
    private readonly delegate* unmanaged<nint, void> free;

    /// <summary>The callbacks and the strings, which an FMU may go on pointing to.</summary>
    private readonly List<nint> lent = [];
    private GCHandle environment;
    private FmuStatus worst;
    private bool isStepping;

    public FmuInstance(FmuArchive archive, bool isLoggingOn, Action<string> tell)
        : base(0, ownsHandle: true)
    {
        this.archive = archive;
        library = FmuLibrary.Borrow(archive);
        log = new FmuLog(archive, tell);
        environment = GCHandle.Alloc(log);
        doStep = (delegate* unmanaged<nint, double, double, int, FmuStatus>)library.Function("fmi2DoStep");
        getReal = Accessor("fmi2GetReal");
        setReal = Accessor("fmi2SetReal");
        free = (delegate* unmanaged<nint, void>)library.Function("fmi2FreeInstance");

        nint* callbacks = (nint*)Lend(Marshal.AllocCoTaskMem(5 * sizeof(nint)));
        callbacks[0] = FmuLog.Callback;
        callbacks[1] = (nint)(delegate* unmanaged<nuint, nuint, void*>)&Allocate;
        callbacks[2] = (nint)(delegate* unmanaged<void*, void>)&Free;
        callbacks[3] = 0;
        callbacks[4] = GCHandle.ToIntPtr(environment);
        var instantiate = (delegate* unmanaged<nint, int, nint, nint, nint*, int, int, nint>)library.Function("fmi2Instantiate");
        FmuDescription description = archive.Description;
        nint name = Lend(description.Identifier);
        SetHandle(instantiate(name, CoSimulation, Lend(description.Guid), Lend(library.ResourceUri), callbacks, 0, isLoggingOn ? 1 : 0));
        Check(handle == 0 ? FmuStatus.Error : FmuStatus.Ok, "fmi2Instantiate");
    }

    /// <summary>There is something to release once the library is borrowed, even if the FMU then refuses an instance.</summary>
    public override bool IsInvalid => library is null;

    /// <summary>After a discarded step: whether the FMU asks to end the simulation.</summary>
    public bool WantsToEnd => Status<int>("fmi2GetBooleanStatus", Terminated) is not (null or 0);

    /// <summary>After a discarded step: how far it came, if it says.</summary>
    public double? Reached => Status<double>("fmi2GetRealStatus", LastSuccessfulTime);

    /// <param name="values">Each a double, or a string for a variable of that type.</param>
    public void Initialize(IReadOnlyList<(FmuVariable Variable, object Value)> values)
    {
        void SetAll(bool inputs)
        {
            foreach ((FmuVariable variable, object value) in values.Where(each => each.Variable.IsInput == inputs))
            {
                if (value is string text)
                {
                    nint pointer = Lend(text);
                    Access(Accessor("fmi2SetString"), variable, &pointer, "setting");
                }
                else
                {
                    Set(variable, (double)value);
                }
            }
        }

        SetAll(inputs: false);
        var setUp = (delegate* unmanaged<nint, int, double, double, int, double, FmuStatus>)library.Function("fmi2SetupExperiment");
        Check(setUp(handle, 0, 0, 0, 0, 0), "fmi2SetupExperiment");
        Call("fmi2EnterInitializationMode");
        SetAll(inputs: true);
        Call("fmi2ExitInitializationMode");
        isStepping = true;
    }

    public double Get(FmuVariable variable)
    {
        double real = 0;
        int whole = 0;
        if (variable.Type == "Real")
        {
            Access(getReal, variable, &real, "reading");
            return real;
        }

        bool isBoolean = variable.Type == "Boolean";
        Access(Accessor(isBoolean ? "fmi2GetBoolean" : "fmi2GetInteger"), variable, &whole, "reading");
        return isBoolean && whole != 0 ? 1 : whole;
    }

    public void Set(FmuVariable variable, double value)
    {
        if (variable.Type == "Real")
        {
            Access(setReal, variable, &value, "setting");
            return;
        }

        bool isBoolean = variable.Type == "Boolean";
        int whole = isBoolean ? (value > 0.5 ? 1 : 0) : (int)Math.Round(value);
        Access(Accessor(isBoolean ? "fmi2SetBoolean" : "fmi2SetInteger"), variable, &whole, "setting");
    }

    /// <summary>Returns false if the step was discarded. Its messages then wait for what comes of that.</summary>
    public bool TryStep(double time, double size)
    {
        FmuStatus status = doStep(handle, time, size, 1);
        if (status == FmuStatus.Discard)
        {
            return false;
        }

        return Passes(status) ? true : throw Failure($"the step from {time:G9} s failed.");
    }

    /// <summary>Zero if the FMU cannot save its state now.</summary>
    public nint SaveState()
    {
        nint state = 0;
        var save = (delegate* unmanaged<nint, nint*, FmuStatus>)library.Optional("fmi2GetFMUstate");
        return save is not null && save(handle, &state) <= FmuStatus.Warning ? state : 0;
    }

    public void RestoreState(nint state) =>
        Check(((delegate* unmanaged<nint, nint, FmuStatus>)library.Function("fmi2SetFMUstate"))(handle, state), "fmi2SetFMUstate");

    public void FreeState(nint state)
    {
        if (state != 0 && worst != FmuStatus.Fatal)
        {
            _ = ((delegate* unmanaged<nint, nint*, FmuStatus>)library.Function("fmi2FreeFMUstate"))(handle, &state);
        }
    }

    public InputException Failure(string reason) => new($"{archive.Path}: {reason}{log.Take()}");

    /// <summary>Passes on the messages that wait.</summary>
    public void FlushLog() => log.Flush();

    /// <summary>The standard allows no fmi2Terminate after an error, and no call at all after a fatal one.</summary>
    protected override bool ReleaseHandle()
    {
        if (worst == FmuStatus.Fatal)
        {
            return true;
        }

        if (isStepping && worst < FmuStatus.Error && library.Optional("fmi2Terminate") is var terminate and not 0)
        {
            _ = ((delegate* unmanaged<nint, FmuStatus>)terminate)(handle);
        }

        if (handle != 0)
        {
            free(handle);
        }

        lent.ForEach(Marshal.FreeCoTaskMem);
        environment.Free();
        library.Return();
        return true;
    }

    [UnmanagedCallersOnly]
    private static void* Allocate(nuint count, nuint size)
    {
        try
        {
            return NativeMemory.AllocZeroed(count, size);
        }
        catch (OutOfMemoryException)
        {
            return null;
        }
    }

    [UnmanagedCallersOnly]
    private static void Free(void* memory) => NativeMemory.Free(memory);

    private delegate* unmanaged<nint, uint*, nuint, void*, FmuStatus> Accessor(string name) =>
        (delegate* unmanaged<nint, uint*, nuint, void*, FmuStatus>)library.Function(name);

    private void Access(delegate* unmanaged<nint, uint*, nuint, void*, FmuStatus> function, FmuVariable variable, void* value, string verb)
    {
        uint reference = variable.Reference;
        if (!Passes(function(handle, &reference, 1, value)))
        {
            throw Failure($"{verb} '{variable.Name}' failed.");
        }
    }

    private T? Status<T>(string function, int kind)
        where T : unmanaged
    {
        T value = default;
        var ask = (delegate* unmanaged<nint, int, void*, FmuStatus>)library.Optional(function);
        return ask is not null && ask(handle, kind, &value) <= FmuStatus.Warning ? value : null;
    }

    private void Call(string function) => Check(((delegate* unmanaged<nint, FmuStatus>)library.Function(function))(handle), function);

    private void Check(FmuStatus status, string function)
    {
        if (!Passes(status))
        {
            throw Failure($"{function} failed.");
        }
    }

    private bool Passes(FmuStatus status)
    {
        if (status is FmuStatus.Ok or FmuStatus.Warning)
        {
            log.Flush();
            return true;
        }

        worst = status;
        return false;
    }

    private nint Lend(string text) => Lend(Marshal.StringToCoTaskMemUTF8(text));

    private nint Lend(nint memory)
    {
        lent.Add(memory);
        return memory;
    }
}
