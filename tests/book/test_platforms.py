"""The readers' lock can be installed from wheels alone, on each computer that the manual names."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

LOCK = Path(__file__).parents[2] / "requirements.txt"
PYTHONS = ["3.11", "3.12", "3.13", "3.14"]
SUPPORTED = {
    "x86_64-pc-windows-msvc": PYTHONS,
    "x86_64-apple-darwin": PYTHONS[:-1],
    "aarch64-apple-darwin": PYTHONS,
    "x86_64-manylinux_2_28": PYTHONS,
    "aarch64-manylinux_2_28": PYTHONS,
}
pytestmark = [pytest.mark.platforms, pytest.mark.slow]


def resolve(platform, python):
    options = ["--only-binary", ":all:", "--python-platform", platform, "--python-version", python]
    command = [sys.executable, "-m", "uv", "pip", "compile", "--no-config", *options, LOCK]
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "13.0"}
    return subprocess.run(command, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("platform", "python"), [(name, python) for name, each in SUPPORTED.items() for python in each]
)
def test_every_pin_has_a_wheel_and_none_is_lacking(platform, python):
    done = resolve(platform, python)
    assert done.returncode == 0, done.stderr
    pinned = {line.partition(" ;")[0] for line in LOCK.read_text().splitlines()}
    assert {line for line in done.stdout.splitlines() if "==" in line} <= pinned


def test_a_missing_wheel_would_be_noticed():
    assert "no usable wheels" in " ".join(resolve("x86_64-apple-darwin", "3.14").stderr.split())
