using Control.Runtime.Estimation;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Runtime.Verification;

namespace Control.Runtime.Loop;

/// <summary>
/// Turns measurements into an input, once every period. Whatever the measurements and the solver do, the input is finite and obeys
/// its bounds, the present mode's constraints and the switch rules, and the status is true. A step allocates nothing, takes no lock
/// and never throws. One thread steps it at a time.
/// </summary>
public sealed class Controller
{
    private readonly StepModel stepModel;
    private readonly Verifier verifier;
    private readonly ParameterVector parameters;
    private readonly InputGuard guard;
    private readonly LastPlan lastPlan;
    private readonly StateEstimate? estimate;
    private readonly double[] chosen, planned, next;
    private volatile KnownSolver solver;
    private long step, firstStep, blindSteps;

    /// <summary>Creates a controller, warmed up, with no past switches and previous inputs at their allowed value nearest zero.</summary>
    /// <exception cref="InputException">An option is out of range.</exception>
    public Controller(ISolver solver, ControllerOptions? options = null)
        : this(solver, options, null)
    {
    }

    /// <summary>Creates a controller that takes an estimator's readings in place of the model's measurements.</summary>
    /// <param name="solver">Gives the model too.</param>
    /// <param name="options">Null for the defaults.</param>
    /// <param name="estimator">For this controller alone, which steps and resets it; null for none.</param>
    /// <exception cref="InputException">An option is out of range.</exception>
    public Controller(ISolver solver, ControllerOptions? options, IEstimator? estimator)
    {
        ArgumentNullException.ThrowIfNull(solver);
        (this.solver, Model, Options) = (new KnownSolver(solver), solver.Model, options ?? new ControllerOptions());
        if (Options.CoastSteps < 0 || Options.Budget.Time <= TimeSpan.Zero || Options.Budget.Work <= 0)
        {
            throw new InputException("A controller needs a budget above zero, and CoastSteps of at least 0.");
        }

        estimate = estimator is null ? null : new StateEstimate(Model, estimator);
        Sensors = estimator?.Readings ?? [.. Model.Parameters.Where(signal => signal.Role == SignalRole.Measurement)];
        SensorCount = Sensors.Sum(signal => signal.Length);
        stepModel = new StepModel(Model);
        verifier = stepModel.Verifier;
        parameters = new ParameterVector(Model, stepModel);
        guard = new InputGuard(Model);
        lastPlan = new LastPlan(Model, stepModel);
        Job = new SolveJob(Model, this.solver);
        (chosen, planned, next) = (new double[Model.InputCount], new double[Model.InputCount], new double[Model.MeasurementCount]);
        WarmUp();
    }

    /// <summary>The model that it controls by.</summary>
    public Model Model { get; }

    /// <summary>What a step takes as its measurements: the estimator's readings, or without one the model's measurements.</summary>
    public IReadOnlyList<Signal> Sensors { get; }

    /// <summary>The number of values in <see cref="Sensors"/>.</summary>
    public int SensorCount { get; }

    /// <summary>Its settings.</summary>
    public ControllerOptions Options { get; }

    /// <summary>The solver. Any thread may replace it at any time; the next step that starts uses the new one.</summary>
    /// <exception cref="InputException">The new solver is for another model. The old one stays.</exception>
    public ISolver Solver
    {
        get => solver.Solver;
        set
        {
            ArgumentNullException.ThrowIfNull(value);
            solver = value.Model == Model || value.Model.Fingerprint == Model.Fingerprint
                ? new KnownSolver(value)
                : throw new InputException($"The new solver is for another model than this controller's '{Model.Name}'.");
        }
    }

    /// <summary>The whole parameter vector of the last step, with estimates in place of anything that was missing.</summary>
    public ReadOnlySpan<double> Parameters => parameters.Values;

    /// <summary>The result of the last step.</summary>
    public StepResult Last { get; private set; }

    /// <summary>The last exception that a solver, the estimator or the safe law threw, if any has.</summary>
    public Exception? LastFailure { get; private set; }

    internal SolveJob Job { get; }

    /// <summary>The input of the last step.</summary>
    internal ReadOnlySpan<double> Inputs => chosen;

    /// <summary>Computes one step's input.</summary>
    /// <param name="measurements">
    /// As in <see cref="Sensors"/>. If the length is wrong, or a value is not finite and no estimator makes up for it, nothing is solved:
    /// see <see cref="Coast"/>.
    /// </param>
    /// <param name="previews">The model's previews and parameters, under the same rule.</param>
    /// <param name="inputs">Receives the input, which the controller takes to be applied.</param>
    public StepResult Step(ReadOnlySpan<double> measurements, ReadOnlySpan<double> previews, Span<double> inputs)
    {
        if (Begin(measurements, previews))
        {
            Prepare(Options.Budget);
            Job.Run();
            Accept();
        }

        return Deliver(inputs);
    }

    /// <summary>
    /// Takes a step with no measurement: the last plan for <see cref="ControllerOptions.CoastSteps"/> steps while the model predicts that
    /// it holds, then the safe law.
    /// </summary>
    public StepResult Coast(Span<double> inputs)
    {
        Open([], []);
        StepBlind();
        return Deliver(inputs);
    }

    /// <summary>
    /// Copies out the input that is planned for some steps after the last one. Returns false if the last input was not from a plan, or the
    /// plan ends sooner.
    /// </summary>
    public bool TryReadPlannedInputs(int stepsAhead, Span<double> inputs) =>
        inputs.Length >= chosen.Length && lastPlan.Read(stepsAhead, inputs);

    /// <summary>Forgets the last plan and the past, as for a plant that has restarted.</summary>
    /// <param name="remembered">
    /// The end of the parameter vector, after the measurements and previews: previous inputs and past switches. Empty for none.
    /// </param>
    /// <exception cref="InputException">The vector has the wrong length, or a value that its signal cannot take.</exception>
    public void Reset(ReadOnlySpan<double> remembered = default)
    {
        if (!remembered.IsEmpty)
        {
            CheckRemembered(remembered);
        }

        estimate?.Reset();
        parameters.Reset(remembered);
        lastPlan.Clear();
        (firstStep, blindSteps, Last) = (step + 1, 0, new StepResult(PlanStatus.NoPlan, PlanSource.None, double.NaN));
    }

    /// <summary>Gives the helper variables and the outputs that the model expects of the last step.</summary>
    internal void ReadOutputs(Span<double> outputs)
    {
        stepModel.Check(parameters.Values, chosen, next);
        stepModel.ReadOutputs(outputs);
    }

    /// <summary>Starts a step. Returns false if there is nothing to solve, and the step has already ended in a fallback.</summary>
    internal bool Begin(ReadOnlySpan<double> measurements, ReadOnlySpan<double> previews)
    {
        if (Open(measurements, previews))
        {
            return true;
        }

        StepBlind();
        return false;
    }

    /// <summary>Starts a step that <see cref="Accept"/> or <see cref="FallBack"/> must end. Returns false if a value was missing.</summary>
    internal bool Open(ReadOnlySpan<double> measurements, ReadOnlySpan<double> previews)
    {
        step++;
        lastPlan.Shift();
        if (estimate is not null)
        {
            LastFailure = estimate.Advance(parameters, measurements) ?? LastFailure;
            measurements = estimate.States;
        }

        bool complete = parameters.Advance(measurements, previews);
        blindSteps = complete ? 0 : blindSteps + 1;
        return complete;
    }

    internal void Prepare(Budget budget) => Job.Prepare(solver, step, parameters.Values, lastPlan.Guess, budget);

    /// <summary>Ends the step with the job's plan if it passes the check, and with a fallback if not.</summary>
    internal void Accept()
    {
        Answer answer = Job.Answer;
        bool trusted = Job.IsBuiltIn;
        Verdict verdict = answer.HasPlan ? verifier.Check(parameters.Values, Job.Plan) : default;
        if (!answer.HasPlan || !verdict.MeetsHardLimits)
        {
            LastFailure = Job.Failure ?? LastFailure;
            FallBack(
                Fallback.ShiftedPlan,
                Job.Failure is not null ? StepFault.SolverThrew : answer.HasPlan ? StepFault.PlanRejected : StepFault.None);
            Last = Last with
            {
                Status = trusted && !answer.HasPlan ? answer.Status : PlanStatus.NoPlan,
                Reason = ReasonOf(answer),
                Effort = answer.Effort,
            };
            return;
        }

        lastPlan.Replace(Job.Plan);
        lastPlan.Read(0, chosen);
        guard.Admit(parameters, chosen);
        parameters.Apply(chosen);
        PlanStatus status = !verdict.IsFeasible ? PlanStatus.Relaxed
            : trusted && answer.Status == PlanStatus.Optimal ? PlanStatus.Optimal
            : PlanStatus.Feasible;
        Last = new StepResult(status, trusted ? answer.Source : PlanSource.External, verdict.Cost)
        {
            Gap = trusted && verdict.IsFeasible ? answer.Gap : double.PositiveInfinity,
            Effort = answer.Effort,
        };
    }

    /// <summary>Ends the step without a new plan.</summary>
    internal void FallBack(Fallback fallback, StepFault fault = StepFault.None)
    {
        PlanSource source = fallback == Fallback.Hold && parameters.HasStepped ? Hold() : ApplySafeLaw();
        if (fallback == Fallback.ShiftedPlan && lastPlan.TryStep(parameters, planned, out double softViolation)
            && IsNoWorseThanChosen(softViolation))
        {
            planned.CopyTo(chosen, 0);
            guard.Admit(parameters, chosen);
            source = PlanSource.LastPlan;
        }
        else
        {
            lastPlan.Leave();
        }

        parameters.Apply(chosen);
        NoPlanReason reason = fault switch
        {
            StepFault.None => NoPlanReason.Budget,
            StepFault.BadMeasurement => NoPlanReason.Input,
            _ => NoPlanReason.None,
        };
        Last = new StepResult(PlanStatus.NoPlan, source, double.NaN) { Fault = fault, Reason = reason };
    }

    /// <summary>Makes the plan of a job that overran the last plan, if it passes the check and the rest of it still holds.</summary>
    internal bool AdoptLatePlan() =>
        Job.Step >= firstStep && Job.Answer.HasPlan && verifier.Check(Job.Parameters, Job.Plan).MeetsHardLimits
        && lastPlan.TryAdopt(parameters, Job.Plan, step - Job.Step);

    /// <summary>A solver of the user's may give any number.</summary>
    private static NoPlanReason ReasonOf(in Answer answer) =>
        answer is { Status: PlanStatus.NoPlan, Reason: > NoPlanReason.None and <= NoPlanReason.Rounding }
            ? answer.Reason
            : NoPlanReason.None;

    private void StepBlind() =>
        FallBack(blindSteps <= Options.CoastSteps ? Fallback.ShiftedPlan : Fallback.SafeLaw, StepFault.BadMeasurement);

    private StepResult Deliver(Span<double> inputs)
    {
        chosen.AsSpan(0, Math.Min(chosen.Length, inputs.Length)).CopyTo(inputs);
        return Last;
    }

    private bool IsNoWorseThanChosen(double softViolation) =>
        softViolation <= Verdict.Tolerance
        || stepModel.Check(parameters.Values, chosen, next) is var other
            && (!other.MeetsHardLimits || softViolation <= other.SoftViolation);

    private PlanSource Hold()
    {
        parameters.Applied.CopyTo(chosen);
        guard.Admit(parameters, chosen);
        return PlanSource.Hold;
    }

    private PlanSource ApplySafeLaw()
    {
        guard.Default(parameters, chosen);
        try
        {
            Model.SafeLaw?.Invoke(parameters.Values, chosen);
        }
        catch (Exception failure)
        {
            LastFailure = failure;
            guard.Default(parameters, chosen);
        }

        guard.Admit(parameters, chosen);
        return PlanSource.SafeLaw;
    }

    private void CheckRemembered(ReadOnlySpan<double> remembered)
    {
        if (remembered.Length != parameters.RememberedCount)
        {
            throw new InputException(
                $"Model '{Model.Name}' remembers {parameters.RememberedCount} values, but {remembered.Length} were given.");
        }

        foreach (Signal signal in Model.Parameters.Where(signal => signal.Role is SignalRole.Previous or SignalRole.History))
        {
            foreach (double value in remembered.Slice(signal.Offset - Model.MeasurementCount - Model.PreviewCount, signal.Length))
            {
                if (!double.IsFinite(value) || (InputDomain.IsDiscrete(signal) && InputDomain.Nearest(signal, value) != value))
                {
                    throw new InputException($"Model '{Model.Name}': '{signal.Name}' cannot be {value}.");
                }
            }
        }
    }

    /// <summary>Runs every path once, without calling the solver, so that none is compiled during a real step.</summary>
    private void WarmUp()
    {
        Precompiler.Prepare(
            typeof(Controller), typeof(ParameterVector), typeof(InputGuard), typeof(InputDomain), typeof(InputRow), typeof(InputTerm));
        Precompiler.Prepare(typeof(Model), typeof(LastPlan), typeof(SolveJob), typeof(Verifier), typeof(StepResult), typeof(Answer));
        Precompiler.Prepare(typeof(StepModel), typeof(VariableSolver));
        double[] start = [.. parameters.Values];
        Open(start.AsSpan(0, Model.MeasurementCount), start.AsSpan(Model.MeasurementCount, Model.PreviewCount));
        Prepare(Options.Budget);
        Accept();
        lastPlan.Replace(Job.Plan);
        Coast(planned);
        LastFailure = null;
        Reset();
    }
}
