namespace Control.Runtime.Loop;

/// <summary>What every way of driving a loop does about a plant that throws.</summary>
internal static class PlantFailure
{
    /// <summary>Runs a loop. If the plant throws, it is offered the safe input, and its exception is returned.</summary>
    public static Exception? Catch(Action run, Action leaveSafeInput)
    {
        try
        {
            run();
            return null;
        }
        catch (Exception failure)
        {
            try
            {
                leaveSafeInput();
            }
            catch (Exception)
            {
                // The plant cannot take the safe input either. Its first failure is the one to report.
            }

            return failure;
        }
    }
}
