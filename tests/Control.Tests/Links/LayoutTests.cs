using Control.Plants.Links;
using Control.Plants.Links.Udp;
using Control.Runtime;
using Control.Tests.Cli;
using Control.Tests.Scenarios;
using CsCheck;

namespace Control.Tests.Links;

public sealed class LayoutTests
{
    [Fact]
    public void The_default_datagrams_are_packed_little_endian_doubles()
    {
        UdpSettings udp = Wire.Settings(isModbus: false).Udp;

        Assert.Equal(Wire.Report(7), Packed(udp.Report, Wire.Values(7)));
        Assert.Equal(
            "0000000000001C40" + "000000000000F03F" + "000000000000E03F" + "0000000000000000",
            Convert.ToHexString(Packed(udp.Command, [7, 1, 0.5, 0])));
    }

    [Fact]
    public void A_scenario_sets_order_type_scale_byte_order_and_planned_inputs()
    {
        UdpSettings udp = Wire.Settings(
            isModbus: false,
            "udp.byte_order=big",
            "udp.type=uint8",
            "udp.planned_steps=1",
            "udp.send=['on_next', 'power', 'seq']",
            "udp.signals.seq.type=uint32",
            "udp.signals.power={ type = 'int16', scale = 0.001, offset = 1 }").Udp;

        Assert.Equal("01" + "FE0C" + "00000102" + "00" + "00C8", Convert.ToHexString(Packed(udp.Command, [258, 1, 0.5, 1, 1.2, 0])));
    }

    [Fact]
    public void The_AsyncIP_header_carries_the_device_the_sequence_number_and_the_length_of_the_data()
    {
        DatagramLayout layout = Wire.Settings(isModbus: false, "udp.header=asyncip", "udp.device=3").Udp.Command;
        byte[] datagram = Packed(layout, [-2, 1, 0.5, 0]);
        var read = new double[4];

        Assert.Equal("0300" + "FEFFFFFF" + "1800" + "000000000000F03F", Convert.ToHexString(datagram.AsSpan(0, 16)));
        Assert.Null(layout.Read(datagram, read));
        Assert.Equal([-2, 1, 0.5, 0], read);
        datagram[6]++;
        Assert.Equal(LinkEvent.Malformed, layout.Read(datagram, read));
    }

    [Fact]
    public void A_value_comes_back_within_half_a_step_of_its_coding() => Seeds.Each(400, seed =>
        Gen.Select(Gen.Enum<WireType>(), Gen.Double[0.01, 10], Gen.Double[-5, 5], Gen.Double[0, 127], Gen.Bool).Sample(
            (type, scale, offset, raw, isBigEndian) =>
            {
                var coding = new WireCoding(type, scale, offset);
                var bytes = new byte[coding.Size];
                coding.Encode(raw * scale + offset, bytes, isBigEndian);
                Assert.Equal(raw * scale + offset, coding.Decode(bytes, isBigEndian), scale * (coding.Modulus == 0 ? 1e-5 : 0.500001));
            },
            seed: seed,
            iter: 1));

    [Fact]
    public void Integers_saturate_and_counters_wrap()
    {
        var coding = new WireCoding(WireType.Int16);
        var bytes = new byte[2];

        coding.Encode(1e9, bytes, isBigEndian: true);
        Assert.Equal([0x7F, 0xFF], bytes);
        coding.Encode(-1e9, bytes, isBigEndian: true);
        Assert.Equal([0x80, 0], bytes);
        Assert.Equal(-32768, coding.Wrap(32768));
    }

    [Theory]
    [InlineData(false, "udp.send=['seq', 'power']", "leaves out 'on_next'")]
    [InlineData(false, "udp.receive=['energy', 'on', 'on', 'load']", "names 'on' twice")]
    [InlineData(false, "udp.signals.powr.scale=2", "power")]
    [InlineData(false, "udp.signals.power.scale=0", "cannot be 0")]
    [InlineData(false, "udp.signals.power={ type = 'uint8', scale = 0.001 }", "cannot hold the input's range of 0 to 1.2")]
    [InlineData(false, "udp.planned_steps=12", "udp.planned_steps")]
    [InlineData(false, "udp.peer=rig", "must be an IP address")]
    [InlineData(true, "modbus.signals.energy.address=0", "modbus.signals.on is missing")]
    [InlineData(true, "link.pace=rig", "needs modbus.signals.seq")]
    public void A_wrong_setting_is_refused_by_name(bool isModbus, string set, string expected) =>
        Assert.Contains(expected, Assert.Throws<InputException>(() => Wire.Settings(isModbus, set)).Message, StringComparison.Ordinal);

    [Theory]
    [InlineData("modbus.signals.power.address=0", "inside")]
    [InlineData("modbus.signals.power={ table = 'coil', address = 0 }", "can only carry an on/off input|power.type")]
    [InlineData("modbus.signals.power.table=input", "holding")]
    [InlineData("modbus.signals.load.address=65500", "beyond address 65535")]
    [InlineData("modbus.signals.ack.type=uint32", "a seq of the same type")]
    public void A_wrong_register_map_is_refused(string set, string expected)
    {
        Mpc result = Mpc.Run("serve", Shared.Fixture("links/plc.toml"), "--modbus", "502", "--describe", "--set", set);

        Assert.Equal(2, result.ExitCode);
        Assert.Matches(expected, result.Error);
    }

    [Theory]
    [InlineData("serve fuel-cell", "one of --udp")]
    [InlineData("serve fuel-cell --udp 127.0.0.1", "expected HOST:PORT")]
    [InlineData("serve fuel-cell --udp 0 --steps 0", "at least 1")]
    [InlineData("rig fuel-cell", "one of --udp")]
    [InlineData("rig fuel-cell --modbus 0 --loss 5", "from 0 to 1")]
    [InlineData("rig fuel-cell --modbus 0 --outage 3:4", "needs --realtime")]
    [InlineData("run fuel-cell --set link.coast=3", "coast_steps")]
    public void A_wrong_command_line_is_refused(string line, string expected)
    {
        Mpc result = Mpc.Run(line.Split(' '));

        Assert.Equal(2, result.ExitCode);
        Assert.Contains(expected, result.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--udp")]
    [InlineData("--modbus")]
    public void The_docs_show_what_describe_prints(string link) => Assert.Contains(
        Mpc.Run("serve", "fuel-cell", link, "502", "--describe").Output,
        File.ReadAllText(Path.Combine(Shared.Repository, "docs", "wire-formats.md")),
        StringComparison.Ordinal);

    [Fact]
    public void The_settings_in_the_docs_are_accepted()
    {
        using var folder = new ScratchFolder();
        string[] blocks =
        [
            .. File.ReadAllText(Path.Combine(Shared.Repository, "docs", "wire-formats.md")).Split("```toml")[1..].Select(
                rest => rest.Split("```")[0]),
        ];
        string scenario = folder.Write("rig.toml", $"[plant]\nkind = 'fuel-cell'\n{string.Concat(blocks)}");

        Assert.Contains("From the rig: 249 bytes, big-endian", Mpc.Run("serve", scenario, "--describe").Output, StringComparison.Ordinal);
        Assert.Contains("100-219", Mpc.Run("serve", scenario, "--modbus", "502", "--describe").Output, StringComparison.Ordinal);
    }

    private static byte[] Packed(DatagramLayout layout, double[] vector)
    {
        var datagram = new byte[layout.Size];
        layout.Write(vector, datagram);
        return datagram;
    }
}
