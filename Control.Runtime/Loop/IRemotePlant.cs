namespace Control.Runtime.Loop;

/// <summary>A plant at the end of a wire. Its reads wait, so it must know of the loop's controller, deadline and stop signal.</summary>
internal interface IRemotePlant : IPlant
{
    /// <summary>Whether its reports release the steps.</summary>
    bool PacesLoop { get; }

    /// <summary>Joins a run, with null options in lockstep. Returns the run's stop signal, which the plant can raise too.</summary>
    CancellationToken Join(Controller controller, RealTimeOptions? options, CancellationToken stop);

    /// <summary>Returns when the loop's clock may start.</summary>
    void AwaitStart();

    /// <summary>Is called in real time between two steps, with the time until the next is due.</summary>
    void Rest(TimeSpan left);
}
