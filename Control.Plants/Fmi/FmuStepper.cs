namespace Control.Plants.Fmi;

/// <summary>Takes an FMU through a communication step that it may discard.</summary>
internal sealed class FmuStepper(FmuInstance instance, FmuDescription description)
{
    private const int MostHalvings = 10;
    private const int MostResumptions = 1000;

    /// <summary>The share of a step that may be left over when it counts as complete.</summary>
    private const double Leftover = 1e-9;

    private bool savesState = description.CanSaveState && description.HasVariableStep;

    /// <summary>Returns false if the FMU asks to end the simulation.</summary>
    public bool Step(double time, double size) => Step(time, size, MostHalvings);

    private bool Step(double time, double size, int halvings)
    {
        nint saved = savesState ? instance.SaveState() : 0;
        savesState = saved != 0;
        try
        {
            if (instance.TryStep(time, size))
            {
                return true;
            }

            if (instance.WantsToEnd)
            {
                return false;
            }

            if (saved == 0 || halvings == 0)
            {
                return Resume(time, size);
            }

            instance.RestoreState(saved);
        }
        finally
        {
            instance.FreeState(saved);
        }

        return Step(time, size / 2, halvings - 1) && Step(time + size / 2, size / 2, halvings - 1);
    }

    /// <summary>Without a state to go back to, goes on from where the FMU stopped, for as long as it makes progress.</summary>
    private bool Resume(double time, double size)
    {
        double end = time + size;
        for (int round = 0; round < MostResumptions && description.HasVariableStep; round++)
        {
            if (instance.Reached is not { } reached || !(reached > time))
            {
                break;
            }

            time = reached;
            if (end - time <= Leftover * size || instance.TryStep(time, end - time))
            {
                return true;
            }

            if (instance.WantsToEnd)
            {
                return false;
            }
        }

        throw instance.Failure($"it discarded the step from {time:G9} s, and cannot go on. A shorter truth.step may help.");
    }
}
