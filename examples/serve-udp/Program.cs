using System.Globalization;
using Control.Plants;
using Control.Plants.Links;
using Control.Runtime;
using Control.Runtime.Loop;

// Controls a UDP rig, such as mpc rig, and prints each step's inputs.
if (args.Length < 3 || !long.TryParse(args[2], CultureInfo.InvariantCulture, out long steps) || steps < 1)
{
    Console.Error.WriteLine("Usage: ServeUdp SCENARIO PORT STEPS [key=value ...], with controller.policy=FILE or controller.solver=search");
    return 2;
}

using var stop = new CancellationTokenSource();
Console.CancelKeyPress += (_, press) =>
{
    press.Cancel = true;
    stop.Cancel();
};

try
{
    var scenario = Scenario.Load(args[0], args[3..]);
    Controller controller = ScenarioController.Open(scenario);
    using var rig = new Rig(LinkKind.Udp, args[1], controller, scenario)
    {
        Steps = steps,
        Log = Console.Error,
        Listening = open => Console.WriteLine($"listening {open.Address}"),
    };
    var loop = new ClosedLoop(controller, rig);
    loop.Subscribe(step => Console.WriteLine(Row(step)));

    // The rig's reports release the steps. Pass RealTimeOptions too, and a fallback goes out whenever the solver is late.
    loop.Run(stop.Token);
    return 0;
}
catch (InputException error)
{
    Console.Error.WriteLine(error.Message);
    return 2;
}

static string Row(StepRecord step) =>
    string.Join(',', step.Inputs.ToArray().Select(input => (input + 0.0).ToString(CultureInfo.InvariantCulture)));
