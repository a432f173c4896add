"""The book as a student gets it: a wheel in a new environment, a copy, and its built site."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest
from filelock import FileLock

ROOT = Path(__file__).parents[1]
SCRIPTS = "Scripts" if os.name == "nt" else "bin"
# The environment is never activated, so another Python comes first on PATH.
UNSET = ("VIRTUAL_ENV", "PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "EPIBOOK_REPOSITORY")
ENVIRONMENT = {name: value for name, value in os.environ.items() if name not in UNSET}


@dataclass
class Student:
    """A home folder outside the checkout, with an environment and a copy of the course in it."""

    home: Path

    @property
    def course(self):
        return self.home / "my course"

    def program(self, name):
        return self.home / "env" / SCRIPTS / name

    def run(self, *command, cwd=None):
        options = {"cwd": cwd or self.home, "env": ENVIRONMENT, "capture_output": True}
        done = subprocess.run(command, text=True, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def copy_of_the_source(self):
        unwanted = shutil.ignore_patterns(".*", "_build", "__pycache__", "dist")
        return shutil.copytree(ROOT, self.home / "source", ignore=unwanted)

    def install_the_wheel(self):
        uv, source = [sys.executable, "-m", "uv"], self.copy_of_the_source()
        self.run(*uv, "build", "--wheel", "--out-dir", ".", source)
        shutil.rmtree(source)
        (wheel,) = self.home.glob("*.whl")
        self.run(*uv, "venv", "--seed", "--python", sys.executable, "env")
        pins = ["--only-binary", ":all:", "--constraint", ROOT / "requirements.txt"]
        self.run(*uv, "pip", "install", "--python", "env", *pins, f"{wheel}[book]")
        self.run(self.program("epibook"), "copy", self.course.name)

    def build_and_serve(self):
        """Keep what the build printed, and what the server gave for the ledger."""
        command = [self.program("epibook"), "build", self.course.name, "--serve", "--port", "0"]
        options = {"cwd": self.home, "env": ENVIRONMENT, "stdout": subprocess.PIPE, "text": True}
        log = self.home / "build.log"
        with (
            log.open("w") as errors,
            subprocess.Popen(command, stderr=errors, **options) as serving,
        ):
            try:
                address = re.search(r"http://127\.0\.0\.1:\d+/", serving.stdout.readline())
                assert address, log.read_text()
                with build_opener(ProxyHandler({})).open(address[0] + "ledger.json") as reply:
                    (self.home / "served.json").write_bytes(reply.read())
            finally:
                serving.terminate()


@pytest.fixture(scope="session")
def student(tmp_path_factory, worker_id):
    """Made once, by whichever worker asks first."""
    shared = tmp_path_factory.getbasetemp()
    student = Student((shared if worker_id == "master" else shared.parent) / "student")
    with FileLock(student.home.with_suffix(".lock")):
        if not student.home.exists():
            student.home.mkdir()
            student.install_the_wheel()
            student.build_and_serve()
    assert (student.home / "served.json").exists(), "The first test that asked for it says why."
    return student
