"""The installed wheel."""

import copy
import math
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mpcruntime
import numpy
from mpcruntime import ArgumentError, Controller, Fault, InputError, Source, Status
from reference import FUEL_CELL, HERE, PLANTS, ROOM, TrajectoryCase, c_folder, run, trajectory


def open_controller(plant):
    if plant is FUEL_CELL:
        return Controller("fuel-cell", c_folder(FUEL_CELL) / "controller.policy")
    return Controller(HERE / "room.toml")


def verdict(step):
    return [list(Status).index(step.status), list(Source).index(step.source)]


def by_name(plant):
    with open_controller(plant) as controller:
        steps = [controller.step(row.given) for row in trajectory(plant)]
    return [[step[name] for name in plant.inputs] + verdict(step) for step in steps]


class PythonTests(TrajectoryCase):
    def test_it_is_installed_with_its_types_and_needs_no_numpy(self):
        package = Path(mpcruntime.__file__).parent
        self.assertTrue(package.is_relative_to(sys.prefix) and (package / "py.typed").exists())
        program = "import sys, mpcruntime; mpcruntime.Controller(sys.argv[1]).step([19], [0] * 8); print('numpy' in sys.modules)"
        self.assertEqual(run(sys.executable, "-c", program, HERE / "room.toml").stdout, "False\n")

    def test_dicts_give_the_trajectory_of_mpc_run_on_several_threads(self):
        for plant in PLANTS:
            trajectory(plant)
            c_folder(plant)
        with ThreadPoolExecutor(4) as threads:
            for plant, answers in zip(PLANTS * 2, threads.map(by_name, PLANTS * 2)):
                self.assert_trajectory(plant, answers)

    def test_arrays_give_it_too_and_again_after_a_reset(self):
        for plant in PLANTS:
            controller = open_controller(plant)
            table = numpy.array([row.numbers for row in trajectory(plant)], order="F")
            for _ in range(2):
                steps = [controller.step(*numpy.split(row, [len(plant.sensors)])) for row in table]
                self.assert_trajectory(plant, [[*numpy.asarray(step), *verdict(step)] for step in steps])
                controller.reset()

    def test_every_spelling_of_the_same_numbers_gives_the_same_step(self):
        controller = open_controller(ROOM)
        expected = controller.step([19], [2] * 8)
        for arguments in [
            ({"air": 19, "outside": 2},),
            ({"air": numpy.float32(19)}, {"outside": numpy.array(2.0)}),
            ({"air": [19], "outside": numpy.full((8, 1), 2)},),
            (numpy.array([19], dtype=">f8"), (2 for _ in range(8))),
            (19, [[2] * 4, numpy.full(4, 2, dtype=numpy.float32)]),
        ]:
            controller.reset()
            self.assertEqual(controller.step(*arguments), expected)

    def test_it_describes_its_signals_and_gives_its_plan_and_estimates(self):
        controller = open_controller(ROOM)
        self.assertEqual((controller.name, controller.period, controller.horizon), ("room", 600, 8))
        self.assertEqual([(signal.name, signal.unit) for signal in controller.measurements], [("air", "°C")])
        self.assertEqual([(signal.max, signal.is_integer) for signal in controller.inputs], [(9, False), (1, True)])
        self.assertEqual(controller.plan(), {"heat": [], "boiler": []})
        step = [controller.step(row.given) for row in trajectory(ROOM)][-1]
        self.assertEqual(len(controller.plan()["heat"]), 8)
        self.assertAlmostEqual(controller.plan()["heat"][0], step["heat"])
        self.assertAlmostEqual(controller.get("draught"), -0.7, delta=0.1)

    def test_a_parameter_takes_effect_at_once_and_outlasts_a_reset(self):
        controller, lowered = open_controller(ROOM), Controller(HERE / "room.toml", settings={"plant.parameters.target.value": 17})
        self.assertEqual(controller.get("target"), 21)
        self.assertGreater(controller.step([19], [12] * 8)["heat"], 3)
        controller.set_parameter("target", 17)
        self.assertRaisesRegex(ArgumentError, "from 16 to 24", controller.set_parameter, "target", 30)
        controller.reset()
        self.assertEqual(controller.step([19], [12] * 8), lowered.step([19], [12] * 8))
        self.assertEqual(controller.get("heat"), 0)

    def test_a_missing_value_is_a_fault_and_no_error(self):
        controller = Controller("fuel-cell", settings={"controller.solver": "search", "plant.horizon": 10, "controller.prove": False})
        for missing in [None, math.nan, numpy.ma.masked]:
            step = controller.step({"energy": missing, "on": False, "load": 0.2})
            self.assertEqual((step.status, step.source, step.fault), ("no-plan", Source.SAFE_LAW, Fault.BAD_MEASUREMENT))

    def test_errors_are_exceptions(self):
        self.assertRaisesRegex(InputError, "absent", Controller, "absent")
        self.assertRaisesRegex(InputError, "needs a policy", Controller, "fuel-cell")
        self.assertRaisesRegex(ArgumentError, "null character", Controller, "fuel-cell\0")
        controller = open_controller(ROOM)
        for words, arguments in [
            ("takes no 'aire'", [{"aire": 19, "outside": 2}]),
            ("'outside' was not given", [{"air": 19}]),
            ("'outside' has 8 values, but 1", [{"air": 19, "outside": [2]}]),
            ("'air' must be numbers", [{"air": "19", "outside": 2}]),
            ("'air' must be numbers", [{"air": 1j, "outside": 2}]),
            ("previews must have 8", [[19]]),
            ("both", [{"air": 19}, [2] * 8]),
        ]:
            self.assertRaisesRegex(ArgumentError, words, controller.step, *arguments)
        self.assertRaisesRegex(ValueError, "no signal 'floor'", controller.get, "floor")
        self.assertRaisesRegex(ValueError, "no parameter 'air'", controller.set_parameter, "air", 1)
        self.assertRaises(TypeError, copy.copy, controller)
        controller.close()
        controller.close()
        self.assertRaisesRegex(ArgumentError, "not open", controller.step, [19], [2] * 8)
