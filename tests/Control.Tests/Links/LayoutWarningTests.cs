using Control.Tests.Cli;

namespace Control.Tests.Links;

public sealed class LayoutWarningTests
{
    /// <summary>The fuel cell reports two measurements and its horizon's loads.</summary>
    [Theory]
    [InlineData("--set=udp.header=asyncip", 62, 63, "520 bytes of data, but AsyncIP carries at most 64 doubles")]
    [InlineData("--modbus=502", 60, 61, "takes 2 Modbus requests and has no seq")]
    public void A_layout_beyond_what_the_other_end_promises_is_pointed_out(string link, int fitting, int beyond, string warning)
    {
        string Described(int horizon) => Mpc.Run("serve", "fuel-cell", "--describe", link, $"--set=plant.horizon={horizon}").Output;

        Assert.EndsWith("on_next\n", Described(fitting));
        Assert.Contains(warning, Described(beyond));
    }
}
