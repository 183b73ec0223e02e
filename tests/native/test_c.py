"""The C library, as mpc export writes it."""

import functools
import resource
import shutil

from reference import FUEL_CELL, HERE, PLANTS, ROOM, WARNINGS, WINE, TrajectoryCase, c_folder, run, start_wine, trajectory

LINK = ["-L.", "-lmpcruntime", "-Wl,-rpath,$ORIGIN", "-lm", "-pthread"]


@functools.cache
def build(folder, source, compiler="gcc"):
    windows = "mingw" in compiler
    program = folder / (f"{source}.exe" if windows else source)
    run(compiler, *WARNINGS, "-I.", HERE / f"{source}.c", *(["mpcruntime.dll"] if windows else LINK), "-o", program, cwd=folder)
    return program


def replay(plant, folder, *command):
    rows = "\n".join(" ".join(map(repr, row.numbers)) for row in trajectory(plant))
    lines = run(*command, "scenario.toml", input=rows, cwd=folder).stdout.splitlines()
    return [[float(word) for word in line.split()] for line in lines]


def check(name):
    folder = c_folder(FUEL_CELL)
    run(build(folder, "checks"), name, folder / "scenario.toml", next(folder.glob("libmpccore-*")))


class CTests(TrajectoryCase):
    def test_it_gives_the_trajectory_of_mpc_run_bit_for_bit(self):
        for plant in PLANTS:
            folder = c_folder(plant)
            self.assert_trajectory(plant, replay(plant, folder, build(folder, "replay")))

    def test_it_gives_the_trajectory_on_arm64(self):
        folder = c_folder(ROOM, "linux-arm64")
        program = build(folder, "replay", "aarch64-linux-gnu-gcc")
        self.assert_trajectory(ROOM, replay(ROOM, folder, "qemu-aarch64", "-L", "/usr/aarch64-linux-gnu", program), 1e-6)

    def test_it_gives_the_trajectory_on_windows(self):
        start_wine()
        folder = c_folder(ROOM, "win-x64")
        self.assert_trajectory(ROOM, replay(ROOM, folder, *WINE, build(folder, "replay", "x86_64-w64-mingw32-gcc")), 1e-6)

    def test_main_builds_by_its_own_command_and_takes_the_first_step(self):
        for plant in PLANTS:
            folder = c_folder(plant)
            command = (folder / "main.c").read_text().splitlines()[1].strip(" *")
            run("sh", "-c", f"{command} {' '.join(WARNINGS)} -pedantic", cwd=folder)
            self.assertIn(f"{plant.inputs[0]} = {trajectory(plant)[0].answer[0]:g}\n", run("./main", cwd=folder).stdout)

    def test_bad_calls_give_error_codes_and_change_nothing(self):
        check("errors")

    def test_controllers_on_several_threads_do_as_they_do_alone(self):
        check("threads")

    def test_a_step_allocates_nothing(self):
        check("allocation")

    def test_a_child_of_fork_opens_a_controller(self):
        check("fork")

    def test_a_host_that_cannot_run_it_gets_an_error_and_lives(self):
        folder = c_folder(ROOM)
        program = build(folder, "replay")
        old = run("qemu-x86_64", "-cpu", "Nehalem", program, folder, code=2)
        self.assertIn("error 5: MpcRuntime needs a processor with AVX2", old.stderr)
        cramped = run(program, folder, code=2, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 32, 1 << 32)))
        self.assertIn("address space", cramped.stderr)
        coreless = shutil.copytree(folder, folder.with_name("coreless"), ignore=shutil.ignore_patterns("libmpccore-*"))
        self.assertIn("libmpccore-", run(coreless / "replay", folder, code=2).stderr)

    def test_it_loads_no_library_but_those_of_c(self):
        folder = c_folder(FUEL_CELL)
        loaded = run(build(folder, "replay"), folder, input="", env={"LD_DEBUG": "files"}).stderr
        names = {line.split()[-1].rsplit("/", 1)[-1].split(".")[0].split("-")[0] for line in loaded.splitlines() if "calling init" in line}
        self.assertEqual(names - {"ld", "libc", "libm", "libnuma"}, {"libmpcruntime", "libmpccore"})
