import subprocess
import sys

from tests.support.service import clean_environment

# The process claims `total` itself, under another descriptor, as a second process would.
PROGRAM = """
import fcntl
import numpy as np
from app.compiled import kernel
from app.jobs.shared_compiling import compile_with_others

@kernel
def square(x):
    return x * x

@kernel
def total(values):
    return square(values[0]) + square(values[1])

@kernel
def negated(x):
    return -x

with total._claim_path.open("a") as claim:
    fcntl.flock(claim, fcntl.LOCK_EX)
    compile_with_others([lambda: print(negated(total(np.array([3.0, 4.0]))))])
"""


def test_a_claimed_kernel_has_its_callees_compiled_and_the_step_goes_on(tmp_path):
    (program := tmp_path / "sums.py").write_text(PROGRAM)
    environment = clean_environment(NUMBA_CACHE_DIR=str(tmp_path / "kernels"))
    assert subprocess.check_output([sys.executable, program], env=environment) == b"-25.0\n"
    cached = {(path.parts[-3], path.name.partition("-")[0]) for path in tmp_path.rglob("*.nbc")}
    assert cached == {("callees", "sums.square"), ("entries", "sums.negated")}
