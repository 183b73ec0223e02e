using System.Globalization;
using System.Text;
using Control.Runtime.Modeling;

namespace Control.Simulation;

/// <summary>Writes the main.c of an export: one step of the controller, with a place for each of its signals.</summary>
internal static class MainProgram
{
    private const int ValuesPerLine = 5;

    public static string BuildCommand(NativeKit kit) =>
        kit.IsWindows ? "gcc main.c mpcruntime.dll -o main.exe"
        : kit.Platform == NativeKit.ThisPlatform ? "cc main.c -L. -lmpcruntime -Wl,-rpath,'$ORIGIN' -o main"
        : $"{(kit.Platform == "linux-arm64" ? "aarch64" : "x86_64")}-linux-gnu-gcc main.c -L. -lmpcruntime -Wl,-rpath,'$ORIGIN' -o main";

    public static string Write(Port[] ports, NativeKit kit)
    {
        Port[] With(SignalRole role) => [.. ports.Where(port => port.Signal.Role == role)];
        Port[] measurements = With(SignalRole.Measurement);
        Port[] previews = With(SignalRole.Preview);
        Port[] inputs = With(SignalRole.Decision);
        string vectors = $"{Pass("measurements", measurements)}, {Pass("previews", previews)}, {Pass("inputs", inputs)}";
        string printing = string.Concat(inputs.Select(Printing));
        return $$"""
            /* One step of the controller, from the start of its scenario. In this folder, build it with:
             *     {{BuildCommand(kit)}}
             */
            #include <stdio.h>
            #include <stdlib.h>

            #include "mpcruntime.h"

            static void check(int error)
            {
                if (error != MPC_OK) {
                    fprintf(stderr, "%s\n", mpc_last_error());
                    exit(2);
                }
            }

            int main(int argc, char **argv)
            {
                mpc_controller *controller;
                check(mpc_open(argc > 1 ? argv[1] : "{{PortableScenario.FileName}}", NULL, NULL, 0, &controller));
            {{string.Concat(With(SignalRole.Parameter).Select(Setting))}}
                /* Once every period: fill these from the plant, step, and apply the inputs. */
            {{Vector("measurements", measurements)}}{{Vector("previews", previews)}}    double inputs[{{Count(inputs)}}];
                mpc_result result;
                check(mpc_step(controller, {{vectors}}, &result));

            {{printing}}    printf("status %d, source %d, fault %d\n", result.status, result.source, result.fault);
                check(mpc_close(controller));
                return 0;
            }

            """;
    }

    private static int Count(Port[] ports) => ports.Sum(port => port.Signal.Length);

    private static string Pass(string name, Port[] ports) => ports.Length == 0 ? "NULL, 0" : $"{name}, {Count(ports)}";

    private static string Vector(string name, Port[] ports) => ports.Length == 0
        ? ""
        : $"    double {name}[{Count(ports)}] = {{\n"
            + string.Concat(ports.Select(port => $"        /* {Literal(port.Signal.Name)} */ {Values(port)},\n"))
            + "    };\n";

    private static string Setting(Port port) =>
        $"    check(mpc_set_parameter(controller, \"{Literal(port.Signal.Name)}\", "
        + $"(const double[]){{{Values(port)}}}, {port.Signal.Length}));\n";

    private static string Printing(Port port)
    {
        Signal input = port.Signal;
        return input.Length == 1
            ? $"    printf(\"%s = %g\\n\", \"{Literal(input.Name)}\", inputs[{input.Offset}]);\n"
            : $"    for (int i = 0; i < {input.Length}; i++)\n"
                + $"        printf(\"%s[%d] = %g\\n\", \"{Literal(input.Name)}\", i + 1, inputs[{input.Offset} + i]);\n";
    }

    private static string Values(Port port) => string.Join(
        ",\n        ",
        port.Start.Select(value => value.ToString(CultureInfo.InvariantCulture))
            .Chunk(ValuesPerLine).Select(line => string.Join(", ", line)));

    /// <summary>A name that can end neither a string nor a comment.</summary>
    private static string Literal(string name) => string.Concat(Encoding.UTF8.GetBytes(name).Select(code =>
        char.IsAsciiLetterOrDigit((char)code) || code == '_' ? $"{(char)code}" : $"\\{Convert.ToString(code, 8).PadLeft(3, '0')}"));
}
