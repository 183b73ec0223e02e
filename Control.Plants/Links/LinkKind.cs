namespace Control.Plants.Links;

/// <summary>The wire to a rig. Neither is authenticated.</summary>
public enum LinkKind
{
    /// <summary>The controller listens for the rig's datagrams.</summary>
    Udp,

    /// <summary>The controller is the client of a Modbus TCP server.</summary>
    Modbus,
}
