"""What the tests share: the installed mpc, its runs and its exports. Everything is made once, in a temporary folder."""

import atexit
import csv
import functools
import json
import os
import shutil
import subprocess
import tempfile
import unittest
from dataclasses import dataclass
from pathlib import Path

from mpcruntime import Source, Status

HERE = Path(__file__).resolve().parent
MPC = shutil.which("mpc")
SCRATCH = Path(tempfile.mkdtemp(prefix="mpc-native-"))
atexit.register(shutil.rmtree, SCRATCH, ignore_errors=True)

# The C library uses 256-bit vectors at most, and wider ones round differently.
os.environ["DOTNET_EnableAVX512"] = "0"
os.environ.update(WINEPREFIX=str(SCRATCH / "wine"), WINEDEBUG="-all")
WINE = ["env", "DOTNET_EnableWriteXorExecute=0", "wine"]
WARNINGS = ["-std=c11", "-O1", "-Wall", "-Wextra", "-Werror"]


@dataclass(frozen=True)
class Plant:
    name: str
    arguments: tuple
    sensors: tuple
    previews: tuple
    inputs: tuple


FUEL_CELL = Plant("fuel-cell", ("fuel-cell", "--set", "run.steps=300"), ("energy", "on"), ("load",), ("power", "on_next"))
ROOM = Plant("room", (HERE / "room.toml",), ("air",), ("outside",), ("heat", "boiler"))
PLANTS = [FUEL_CELL, ROOM]


@dataclass(frozen=True)
class Row:
    """One step of mpc run: what the controller was given, and its inputs followed by the numbers of its status and source."""

    given: dict
    answer: list

    @property
    def numbers(self):
        return [number for value in self.given.values() for number in (value if isinstance(value, list) else [value])]


def run(*command, code=0, **options):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, timeout=900, **options)
    if done.returncode != code:
        raise AssertionError(f"{command} exited with {done.returncode}:\n{done.stdout}\n{done.stderr}")
    return done


@functools.cache
def start_wine():
    """Wine's services would keep the pipes of the first program open, so they are started here without any."""
    quiet = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    Path(os.environ["WINEPREFIX"]).mkdir()
    subprocess.run(["wineserver", "--persistent"], check=True, **quiet)
    atexit.register(subprocess.run, ["wineserver", "--kill"], **quiet)
    without_downloads = {**os.environ, "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe="}
    subprocess.run(["wine", "wineboot", "--init"], check=True, timeout=900, env=without_downloads, **quiet)


@functools.cache
def trajectory(plant):
    """A controller that answers each of these steps alike also closes the loop alike."""
    folder = SCRATCH / f"{plant.name}-run"
    run(MPC, "run", *plant.arguments, "--out", folder)
    rows = []
    cases = (folder / "cases.jsonl").read_text().splitlines()
    for step, case in zip(csv.DictReader((folder / "trace.csv").read_text().splitlines()), cases, strict=True):
        given = {name: float(step.get(f"sensed_{name}", step[name])) for name in plant.sensors}
        given.update({name: json.loads(case)["parameters"][name] for name in plant.previews})
        verdict = [list(Status).index(step["status"]), list(Source).index(step["source"])]
        rows.append(Row(given, [float(step[name]) for name in plant.inputs] + verdict))
    assert len({row.answer[1] for row in rows}) == 2, "the run should switch on and off"
    return rows


@functools.cache
def export(plant, option, name, *more):
    """With no program on the path but dotnet, and so no compiler."""
    target = SCRATCH / plant.name / name
    dotnet = Path(shutil.which("dotnet")).resolve().parent
    run(MPC, "export", *plant.arguments, option, target, *more, env={**os.environ, "PATH": str(dotnet)})
    return target


def c_folder(plant, platform="linux-x64"):
    return export(plant, "--c", platform, "--platform", platform)


class TrajectoryCase(unittest.TestCase):
    def assert_trajectory(self, plant, answers, tolerance=0.0):
        """Another platform's maths library may differ in the last bit, and with it which of two equal plans is found first."""
        self.assertEqual(len(answers), len(trajectory(plant)))
        compared = len(plant.inputs) if tolerance else None
        for step, (row, answer) in enumerate(zip(trajectory(plant), answers)):
            for expected, found in zip(row.answer[:compared], answer[:compared], strict=True):
                self.assertLessEqual(abs(expected - found), tolerance, f"{plant.name}, step {step}: {answer} for {row.answer}")
