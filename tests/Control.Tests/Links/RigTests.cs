using Control.Plants;
using Control.Plants.Links;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Tests.Loop;

namespace Control.Tests.Links;

public sealed class RigTests
{
    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    public void A_program_drives_a_plc_with_its_own_controller()
    {
        string file = Shared.Fixture("links/plc.toml");
        using var plc = Background.Rig(file, "--set=run.steps=10", "--modbus", "0");
        Controller controller = ScenarioController.Open(Scenario.Load(file, "controller.solver=search"));
        string address = plc.Address;
        TimeSpan period = TimeSpan.FromMinutes(1);
        CancellationToken stop = Token;

        Scenario settings = Scenario.Load(file, "link.pace=rig");
        using var rig = new Rig(LinkKind.Modbus, address, controller, settings) { Steps = 10 };
        LoopTotals totals = new ClosedLoop(controller, rig).Run(new RealTimeOptions { Period = period }, stop);

        plc.Join();
        Assert.Contains("answered 10, planned 0, held 0", plc.Text);
        Assert.Equal((11, 1), (totals.Steps, totals.Count(StepFault.Stopped)));
    }

    [Fact]
    public void The_rehearsal_keeps_the_controllers_memory_and_a_silent_rig_can_be_stopped()
    {
        Controller controller = FuelCellLoop.Controller();
        int first = controller.Model.MeasurementCount + controller.Model.PreviewCount;
        double[] remembered = [.. controller.Parameters[first..]];
        remembered[^1] = 1;
        controller.Reset(remembered);
        using var stop = new CancellationTokenSource();
        using var rig = new Rig(LinkKind.Udp, "0", controller) { Listening = _ => stop.Cancel() };

        Assert.Equal(1, new ClosedLoop(controller, rig).Run(stop.Token).Steps);
        Assert.Equal(remembered, controller.Parameters[first..].ToArray());
        Assert.Throws<InvalidOperationException>(() => new ClosedLoop(controller, rig).Run(Token));
    }

    [Fact]
    public void A_loop_that_does_not_fit_the_link_is_refused()
    {
        Controller controller = FuelCellLoop.Controller();
        var longer = Scenario.Load("fuel-cell", "plant.horizon=20");
        using var other = new Rig(LinkKind.Udp, "0", longer, PlantDefinition.From(longer));
        using var clocked = new Rig(LinkKind.Udp, "0", controller, Scenario.Empty.With("link.pace", "clock"));

        Assert.Contains("other signals", Assert.Throws<InputException>(() => new ClosedLoop(controller, other).Run(Token)).Message);
        Assert.Contains("real time", Assert.Throws<InputException>(() => new ClosedLoop(controller, clocked).Run(Token)).Message);
    }
}
