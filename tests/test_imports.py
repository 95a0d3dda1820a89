import subprocess
import sys

from tests.support import reference_path

FIVE, TABLE = reference_path("five_inputs"), reference_path("table2")


def python(script):
    return subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()[-1]


def test_a_plain_evaluation_loads_no_slow_library():
    slow = {"numba", "pymc", "itur", "astropy", "chaospy", "matplotlib", "pandas", "scipy.stats"}
    script = f"import sys; from hpmuq.cli.main import main; main(['evaluate', {str(TABLE)!r}]); "
    assert python(script + f"print({slow} & set(sys.modules))") == "set()"


def test_importing_and_using_the_package_changes_no_global_state():
    script = f"""
import logging, warnings, numpy, scipy.special, matplotlib
def state():
    root = logging.root
    return numpy.geterr(), dict.copy(matplotlib.rcParams), root.handlers[:], root.level
before, filters = state(), warnings.filters[:]
import hpmuq
untouched = warnings.filters == filters
names = [getattr(hpmuq, name) for name in hpmuq.__all__]
hpmuq.evaluate(hpmuq.load_study({str(FIVE)!r}))
print(untouched, state() == before)
"""
    assert python(script) == "True True"
