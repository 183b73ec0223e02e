using System.Net;
using System.Net.Sockets;
using Control.Plants.Links;
using Control.Plants.Links.Modbus;
using Control.Tests.Scenarios;
using CsCheck;

namespace Control.Tests.Links;

public sealed class ModbusTests : IDisposable
{
    private static readonly byte[] ReadTwo = [3, 0, 8, 0, 2];

    private readonly Socket listener = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
    private readonly LinkCounts counts = new();
    private ModbusClient client;
    private Socket server;
    private int transaction;

    [Theory]
    [InlineData(3, false, false, "3FC00000")]
    [InlineData(3, true, false, "00003FC0")]
    [InlineData(1, false, true, "01")]
    public void Values_are_big_endian_in_either_word_order(int table, bool isLowWordFirst, bool isBit, string data)
    {
        var mapping = new Mapping(new LinkSignal("x", 0, 1), (ModbusTable)table, 0x0102, new WireCoding(WireType.Float32), isLowWordFirst);
        var request = new byte[Pdu.MostBytes];

        int length = RegisterRun.Of([mapping], isWritten: true)[0].Store([1.5], request);

        Assert.Equal((isBit ? "0F0102000101" : "100102000204") + data, Convert.ToHexString(request.AsSpan(0, length)));
    }

    [Theory]
    [InlineData(3, 1, false, 300, "125 125 50")]
    [InlineData(3, 2, false, 70, "124 16")]
    [InlineData(3, 1, true, 124, "123 1")]
    [InlineData(1, 1, false, 2001, "2000 1")]
    [InlineData(1, 1, true, 2000, "1968 32")]
    public void Requests_keep_to_the_sizes_of_the_specification_and_split_no_value(
        int table, int words, bool isWritten, int length, string quantities)
    {
        var mapping = new Mapping(
            new LinkSignal("x", 1, length), (ModbusTable)table, 0, new WireCoding(words == 1 ? WireType.UInt16 : WireType.Float32), false);
        var request = new byte[Pdu.MostBytes];

        Assert.Equal(
            quantities,
            string.Join(' ', RegisterRun.Of([mapping], isWritten).Select(run => Pdu.Word(request.AsSpan(0, run.AskFor(request)), 3))));
    }

    [Fact]
    public void What_is_written_in_runs_is_read_back() => Seeds.Each(100, seed =>
        Gen.Select(
            Gen.Bool,
            Gen.Enum<WireType>().Where(type => type <= WireType.UInt16),
            Gen.Bool,
            Gen.Int[0, 50_000],
            Gen.Int[0, 30_000].Array[1, 2500]).Sample(
            (isBits, type, isLowWordFirst, address, raw) =>
            {
                double[] written = [.. raw.Select(value => isBits ? value % 2 : (double)value)], read = new double[raw.Length];
                Mapping[] map =
                [
                    new(
                        new LinkSignal("x", 0, raw.Length),
                        isBits ? ModbusTable.Coil : ModbusTable.Holding,
                        address,
                        new WireCoding(type),
                        isLowWordFirst),
                ];
                (RegisterBank bank, byte[] request) = (new(), new byte[Pdu.MostBytes]);

                Assert.All(
                    RegisterRun.Of(map, isWritten: true),
                    run => Assert.Equal(Pdu.HeadBytes, bank.Answer(request.AsSpan(0, run.Store(written, request))).Length));
                Assert.All(
                    RegisterRun.Of(map, isWritten: false),
                    run => Assert.True(run.Take(bank.Answer(request.AsSpan(0, run.AskFor(request))), read)));
                Assert.Equal(written, read);
            },
            seed: seed,
            iter: 1));

    [Theory]
    [InlineData("2B", "AB01")]
    [InlineData("03", "8303")]
    [InlineData("030000007E", "8303")]
    [InlineData("04FFFF0002", "8402")]
    [InlineData("1000000002020000", "9003")]
    public void The_rig_refuses_a_bad_request_with_an_exception_reply(string request, string reply) =>
        Assert.Equal(reply, Convert.ToHexString(new RegisterBank().Answer(Convert.FromHexString(request))));

    [Fact]
    public async Task A_reply_is_put_together_from_single_bytes()
    {
        Connect();
        Task<string> asking = Task.Run(() => Ask(Background.Patience));
        foreach (byte each in Frame(transaction + 1, "030411223344"))
        {
            server.Send([each]);
            await Task.Delay(1, TestContext.Current.CancellationToken);
        }

        Assert.Equal("030411223344", await asking);
    }

    [Fact]
    public void A_late_reply_cut_by_the_deadline_is_not_taken_for_the_next()
    {
        Connect();
        byte[] late = Frame(transaction + 1, "0304DEADBEEF");
        server.Send(late[..9]);
        Assert.Equal("", Ask(TimeSpan.FromMilliseconds(5)));

        server.Send([.. late[9..], .. Frame(transaction + 2, "030400010002")]);

        Assert.Equal("030400010002", Ask(Background.Patience));
        Assert.Equal((1, 1), (counts[LinkEvent.Stale], counts[LinkEvent.Connections]));
    }

    [Fact]
    public void An_exception_reply_is_counted_and_keeps_the_connection()
    {
        Connect();
        server.Send([.. Frame(transaction + 1, "8302"), .. Frame(transaction + 2, "030400010002")]);

        Assert.Equal(["", "030400010002"], [Ask(Background.Patience), Ask(Background.Patience)]);
        Assert.Equal((1, (3, 8, 2)), (counts[LinkEvent.ExceptionReplies], client.Refusal));
    }

    [Theory]
    [InlineData("00010001000301")]
    [InlineData("00010000000101")]
    [InlineData("0001000000FF01")]
    [InlineData("")]
    public void A_stream_that_is_not_Modbus_or_ends_is_replaced(string last)
    {
        Connect();
        server.Send(Convert.FromHexString(last));
        server.Shutdown(SocketShutdown.Send);

        Assert.Equal("", Ask(Background.Patience));
        Assert.Equal((last.Length > 0 ? 1 : 0, 1), (counts[LinkEvent.Malformed], counts[LinkEvent.Disconnections]));
        Accept();
        Assert.Equal(2, counts[LinkEvent.Connections]);
    }

    [Theory]
    [InlineData(2, true, 1)]
    [InlineData(100, false, 3)]
    public async Task A_report_never_mixes_two_steps_of_the_PLC(int lastStep, bool isReceived, int torn)
    {
        Mapping Place(int index) =>
            new(new LinkSignal($"s{index}", index, 1), ModbusTable.Input, 10 * index, new WireCoding(WireType.UInt16), false);
        Mapping[] reads = [Place(0), Place(1), Place(2)];
        listener.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        listener.Listen();
        var link = new ModbusLink((IPEndPoint)listener.LocalEndPoint, new RegisterMap(1, null, reads, []), Background.Patience, counts);

        // The PLC steps just after it has given out the first measurement, and every value is its step.
        Task serving = Task.Run(
            () =>
            {
                using var plc = new FrameStream(listener.Accept());
                var bank = new RegisterBank();
                for (int step = 1; plc.Read(FrameStream.DeadlineIn(Background.Patience)) == FrameResult.Complete;)
                {
                    bank.Put(reads, [step, step, step]);
                    step += Pdu.Word(plc.Body, 1) == 10 && step < lastStep ? 1 : 0;
                    plc.Write(plc.Transaction, plc.Unit, bank.Answer(plc.Body));
                }
            },
            TestContext.Current.CancellationToken);
        var report = new Report(3);
        bool received = false;
        using (link)
        {
            Assert.True(
                SpinWait.SpinUntil(
                    () => (received = link.TryReceive(report, TimeSpan.Zero)) || counts[LinkEvent.Sent] > 0, Background.Patience));
        }

        await serving;
        Assert.Equal((isReceived, torn), (received, counts[LinkEvent.Torn]));
        Assert.True(!received || report.Values is [2, 2, 2]);
    }

    [Theory]
    [InlineData("rig", "60s")]
    [InlineData("clock", "50ms")]
    public void The_loop_closes_against_pymodbus_and_survives_its_being_killed(string pace, string period)
    {
        Python.SkipWithout("pymodbus.server.async_io");
        string script = Shared.Fixture("links/plc.py");
        using var first = new Python(script, "0");
        string port = first.ReadLine();
        using var serve =
            Background.Serve(Shared.Fixture("links/plc.toml"), "--solver", "search", "--modbus", port, "--pace", pace, "--period", period);

        AssertControlled(first);
        first.Kill();
        serve.Await("Lost the connection");
        using var second = new Python(script, port);
        Assert.Equal(port, second.ReadLine());
        AssertControlled(second);
        serve.Stop();

        // The first call after the loss can still reach the dying server's listener.
        Assert.InRange(serve.Count("connections"), 2, 3);
        Assert.Equal((1, 0), (serve.Count("restarts"), serve.Count("exception_replies")));
        Assert.True(pace == "rig" || serve.Count("missed_steps") > 0);
    }

    [Fact]
    public void A_map_that_pymodbus_refuses_is_explained_and_nothing_is_written()
    {
        Python.SkipWithout("pymodbus.server.async_io");
        using var plc = new Python(Shared.Fixture("links/plc.py"), "0");
        using var serve = Background.Serve(
            Shared.Fixture("links/plc.toml"),
            "--solver",
            "search",
            "--modbus",
            plc.ReadLine(),
            "--set",
            "modbus.signals.load.address=1000");

        serve.Await("refused function 4 at address 1000 with exception 2 (illegal data address)");
        serve.Stop();
        plc.Kill();

        Assert.Null(plc.ReadLine());
    }

    public void Dispose()
    {
        client?.Dispose();
        server?.Dispose();
        listener.Dispose();
    }

    /// <summary>Left alone, the load would empty the store in three steps. The margin is for the power's rounding to a register.</summary>
    private static void AssertControlled(Python plc)
    {
        double[][] steps = [.. Enumerable.Range(0, 20).Select(_ => plc.ReadLine().Split(' ').Select(Background.Number).ToArray())];
        Assert.All(steps, step => Assert.InRange(step[1], 5.2 - 1e-3, 10.2));
        Assert.Contains(steps, step => step[0] <= 1 && step[3] > 0);
    }

    private static byte[] Frame(int number, string pdu) => Convert.FromHexString($"{number:X4}0000{pdu.Length / 2 + 1:X4}01{pdu}");

    private string Ask(TimeSpan patience) => Convert.ToHexString(client.Ask(ReadTwo, FrameStream.DeadlineIn(patience)));

    private void Connect()
    {
        listener.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        listener.Listen();
        client = new ModbusClient((IPEndPoint)listener.LocalEndPoint, 1, counts);
        Accept();
    }

    /// <summary>Lets the client take up its next connection, with a request that times out, and checks that request's bytes.</summary>
    private void Accept()
    {
        server?.Dispose();
        Assert.True(listener.Poll(Background.Patience, SelectMode.SelectRead));
        server = listener.Accept();
        server.NoDelay = true;
        long before = counts[LinkEvent.Connections];
        Assert.True(SpinWait.SpinUntil(() => Ask(TimeSpan.Zero) == "" && counts[LinkEvent.Connections] > before, Background.Patience));
        var request = new byte[12];
        server.Receive(request);
        transaction = Pdu.Word(request, 0);
        Assert.Equal(Frame(transaction, "0300080002"), request);
    }
}
