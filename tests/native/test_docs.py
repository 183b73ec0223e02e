"""Runs the program that each page starts with, by the page's own commands."""

import os
import re
import sys
import unittest
from pathlib import Path

from reference import HERE, SCRATCH, run


def run_page(page, language, name):
    text = (HERE.parents[1] / "docs" / page).read_text()

    def first(kind):
        return re.search(f"```{kind}\n(.*?)```", text, re.DOTALL).group(1)

    folder = SCRATCH / page
    folder.mkdir()
    (folder / name).write_text(first(language))
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    output = run("bash", "-ec", first("sh"), cwd=folder, env={**os.environ, "PATH": path}).stdout
    return output.splitlines()[-1], first("text").strip()


class DocsTests(unittest.TestCase):
    def test_c(self):
        self.assertEqual(*run_page("c.md", "c", "loop.c"))

    def test_python(self):
        self.assertEqual(*run_page("python.md", "python", "loop.py"))

    def test_fmu(self):
        self.assertEqual(*run_page("fmu.md", "python", "step.py"))
