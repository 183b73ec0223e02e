"""The exported FMU, driven from importer.c."""

import functools
import itertools
import shutil
import subprocess
import zipfile
from pathlib import Path
from urllib.parse import quote
from xml.etree import ElementTree

from reference import FUEL_CELL, HERE, PLANTS, ROOM, SCRATCH, WARNINGS, WINE, TrajectoryCase, export, run, start_wine, trajectory

OK, WARNING, ERROR = 0, 1, 3
FUNCTIONS = """
    GetTypesPlatform GetVersion SetDebugLogging Instantiate FreeInstance SetupExperiment EnterInitializationMode ExitInitializationMode
    Terminate Reset GetReal GetInteger GetBoolean GetString SetReal SetInteger SetBoolean SetString GetFMUstate SetFMUstate FreeFMUstate
    SerializedFMUstateSize SerializeFMUstate DeSerializeFMUstate GetDirectionalDerivative SetRealInputDerivatives
    GetRealOutputDerivatives DoStep CancelStep GetStatus GetRealStatus GetIntegerStatus GetBooleanStatus GetStringStatus
""".split()
FOLDERS = itertools.count()


@functools.cache
def build_importer(compiler, name):
    run(compiler, *WARNINGS, HERE / "importer.c", "-o", SCRATCH / name)
    return SCRATCH / name


class Instance:
    """The FMU, unpacked to a folder of its own as importers do, in one of the importer's slots."""

    def __init__(self, case, plant, slot=0):
        self.case, self.plant, self.slot, self.log = case, plant, slot, []
        self.folder = SCRATCH / f"unpacked 100% {next(FOLDERS)}"
        with zipfile.ZipFile(export(plant, "--fmu", f"{plant.name}.fmu")) as archive:
            archive.extractall(self.folder, [name for name in archive.namelist() if "binaries" not in name or case.binaries in name])
        self.description = ElementTree.parse(self.folder / "modelDescription.xml").getroot()
        self.variables = {variable.get("name"): variable for variable in self.description.iter("ScalarVariable")}
        self.period = float(self.description.find("DefaultExperiment").get("stepSize"))
        identifier = self.description.find("CoSimulation").get("modelIdentifier")
        self.call("load", f"{case.drive}{self.folder}/binaries/{case.binaries}/{identifier}{case.extension}")
        self.uri = f"file:///{(case.drive + quote(str(self.folder))).lstrip('/')}/resources"

    def call(self, command, *fields, status=OK):
        process = self.case.importer
        print(command, self.slot, *fields, sep="\t", file=process.stdin, flush=True)
        while (line := process.stdout.readline()).startswith("log"):
            self.log.append(line.strip())
        self.case.assertEqual(line.split()[:1], [str(status)], f"{command}: {self.log}")
        return [float(word) for word in line.split()[1:]]

    def open(self):
        self.call("fmi2Instantiate", self.description.get("guid"), self.uri)
        return self.start()

    def start(self, time=0):
        self.call("fmi2SetupExperiment", time)
        self.call("fmi2EnterInitializationMode")
        self.call("fmi2ExitInitializationMode")
        return self

    def close(self):
        for command in ["fmi2Terminate", "fmi2FreeInstance", "unload"]:
            self.call(command)
        shutil.rmtree(self.folder)

    def set(self, values, status=OK):
        scalars = {}
        for name, value in values.items():
            scalars.update({f"{name}[{i + 1}]": each for i, each in enumerate(value)} if isinstance(value, list) else {name: value})
        self.call("fmi2SetReal", *(field for name, value in scalars.items() for field in (self.reference(name), value)), status=status)

    def get(self, *names, kind="Real"):
        return self.call(f"fmi2Get{kind}", *map(self.reference, names))

    def reference(self, name):
        return self.variables[name].get("valueReference")

    def answer(self):
        return self.get(*self.plant.inputs) + self.get("status", "source", kind="Integer")

    def step(self, index, row, start=0):
        self.set(row.given)
        self.call("fmi2DoStep", start + index * self.period, self.period)
        return self.answer()

    def replay(self, start=0):
        return [self.step(index, row, start) for index, row in enumerate(trajectory(self.plant))]


class OnEitherSystem:
    def setUp(self):
        self.importer = self.enterContext(subprocess.Popen(self.command(), stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True))

    def test_two_fmus_give_the_trajectories_of_mpc_run(self):
        for fmu in [Instance(self, plant, slot).open() for slot, plant in enumerate(PLANTS)]:
            self.assert_trajectory(fmu.plant, fmu.replay(), self.tolerance)
            self.assertEqual(fmu.log, [])
            for name in FUNCTIONS:
                fmu.call("find", f"fmi2{name}")

    def test_two_instances_are_independent_and_a_reset_starts_afresh(self):
        first, second = Instance(self, ROOM).open(), Instance(self, ROOM, 1).open()
        start = [float(first.variables[name][0].get("start")) for name in ["air", "outside[8]"]]
        answers = []
        for index, (row, other) in enumerate(zip(trajectory(ROOM), reversed(trajectory(ROOM)))):
            second.step(index, other)
            answers.append(first.step(index, row))
        self.assert_trajectory(ROOM, answers, self.tolerance)
        second.call("fmi2Reset")
        self.assertEqual(second.get("air", "outside[8]"), start)
        self.assertEqual(second.start(time=-7.3).replay(start=-7.3), answers)

    def test_runs_from_new_folders_share_one_runtime(self):
        # The first folder is gone before the later runs need anything new of it, such as a policy's reader or an error.
        Instance(self, ROOM).open().close()
        memory = []
        for _ in range(self.runs):
            fmu = Instance(self, FUEL_CELL).open()
            self.assertAlmostEqual(fmu.step(0, trajectory(FUEL_CELL)[0])[0], trajectory(FUEL_CELL)[0].answer[0])
            fmu.call("fmi2DoStep", 1, -1, status=ERROR)
            fmu.close()
            memory.append(int(Path(f"/proc/{self.importer.pid}/statm").read_text().split()[1]) * 4096 / 1e6)
        half = self.runs // 2
        self.assertLess(min(memory[-3:]) - max(memory[:half]), 5, memory)


class WindowsTests(OnEitherSystem, TrajectoryCase):
    binaries, extension, drive, tolerance, runs = "win64", ".dll", "Z:", 1e-6, 10

    def command(self):
        start_wine()
        return [*WINE, build_importer("x86_64-w64-mingw32-gcc", "importer.exe")]


class LinuxTests(OnEitherSystem, TrajectoryCase):
    binaries, extension, drive, tolerance, runs = "linux64", ".so", "", 0, 100

    def command(self):
        return [build_importer("gcc", "importer")]

    def test_short_steps_hold_the_input_between_sampling_instants(self):
        fmu, time, answers = Instance(self, ROOM).open(), 0.0, []
        for row in trajectory(ROOM):
            fmu.set(row.given)
            for part in range(7):
                fmu.call("fmi2DoStep", time, fmu.period / 7)
                time += fmu.period / 7
                if part == 0:
                    answers.append(fmu.answer())
                    fmu.set({"air": -40})
                self.assertEqual(fmu.answer(), answers[-1])
        self.assert_trajectory(ROOM, answers)

    def test_a_long_step_is_several_periods_and_warns_once(self):
        long, short = Instance(self, ROOM).open(), Instance(self, ROOM, 1).open()
        long.call("fmi2DoStep", 0, 2 * long.period, status=WARNING)
        long.call("fmi2DoStep", 2 * long.period, 2 * long.period)
        for index in range(4):
            short.call("fmi2DoStep", index * short.period, short.period)
        self.assertEqual(long.answer(), short.answer())
        self.assertEqual(len(long.log), 1)

    def test_a_parameter_is_tunable_within_its_range(self):
        fmu = Instance(self, ROOM).open()
        self.assertEqual((fmu.variables["target"].get("variability"), fmu.get("target")), ("tunable", [21]))
        fmu.set({"target": 30}, status=ERROR)
        for index, target in enumerate([16, 24]):
            fmu.set({"target": target})
            fmu.call("fmi2DoStep", index * fmu.period, fmu.period)
            self.assertEqual(fmu.get("boiler"), [index])

    def test_resources_are_found_however_the_importer_spells_them(self):
        fmu = Instance(self, ROOM)
        moved = (fmu.folder / "resources").rename(fmu.folder / "moved 5%41")
        for uri in [moved.as_uri() + "/", f"file:{quote(str(moved))}", f"file://localhost{quote(str(moved))}", f"file://{moved}"]:
            fmu.call("fmi2Instantiate", fmu.description.get("guid"), uri)
        fmu.call("fmi2Instantiate", fmu.description.get("guid"), status=ERROR)
        moved.rename(fmu.folder / "resources")
        fmu.call("fmi2Instantiate", fmu.description.get("guid"))

    def test_wrong_calls_are_logged_as_errors(self):
        fmu = Instance(self, ROOM)
        fmu.call("fmi2Instantiate", "{other}", fmu.uri, status=ERROR)
        self.assertRegex(fmu.log[-1], r"^log importer controller 3 logStatusError The GUID '\{other\}' .* 100% \d")
        fmu.call("fmi2Instantiate", fmu.description.get("guid"), fmu.uri)
        fmu.call("fmi2DoStep", 0, fmu.period, status=ERROR)
        fmu.start().set({"heat": 1}, status=ERROR)
        fmu.call("fmi2GetReal", 999, status=ERROR)
        fmu.call("fmi2GetInteger", 0, status=ERROR)
        fmu.call("fmi2DoStep", 0, "nan", status=ERROR)
        self.assertEqual(len(fmu.log), 6)
        fmu.set({"outside[2]": "nan"})
        fmu.call("fmi2DoStep", 0, fmu.period)
        self.assertEqual(fmu.get("status", "fault", kind="Integer"), [4, 1])
        fmu.call("fmi2DoStep", 9 * fmu.period, fmu.period, status=ERROR)
