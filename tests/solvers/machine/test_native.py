import subprocess
import sys

CYCLES = """
import gc
from epibook.solvers.machine.native import Native
from epibook.solvers.machine.tape import Tape
for i in range(200):
    code = Native(Tape((("const", float(i)),), (0,)))
    code.itself = code
    if i % 3 == 0:
        gc.collect(i % 2)
gc.collect()
print(sum(isinstance(each, Native) for each in gc.get_objects()))
"""


def test_machine_code_in_a_reference_cycle_is_freed_without_a_crash():
    done = subprocess.run([sys.executable, "-c", CYCLES], capture_output=True, text=True)
    assert (done.returncode, done.stdout.strip()) == (0, "1")
