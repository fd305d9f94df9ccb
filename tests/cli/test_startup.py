"""The first moments of a command."""

import resource
import subprocess
import sys

import pytest

from examples import generators
from polysolve_cli import memory
from tests.support.product import PATIENCE, ROOT, run, run_json

# Runs a command, and presses Ctrl-C when it first looks for a certain module.
INTERRUPTING = """
import os, sys

class Finder:
    def find_spec(self, name, *_):
        if name == sys.argv[-1]:
            os.kill(os.getpid(), 2)

sys.meta_path.insert(0, Finder())
from polysolve_cli.cli.main import main
main()
"""

# Runs a command, and notes each module that it or its forked worker looks for.
NOTING = """
import os, sys

class Finder:
    def find_spec(self, name, *_, notes=os.open(sys.argv.pop(), os.O_WRONLY | os.O_CREAT | os.O_APPEND)):
        os.write(notes, f"{name}\\n".encode())

sys.meta_path.insert(0, Finder())
from polysolve_cli.cli.main import main
main()
"""
NOT_FOR_SMALL_SYSTEMS = (
    *("scipy", "sympy", "rich", "psutil", "threadpoolctl", "charset_normalizer", "numpy.random", "numpy.ma"),
    *(
        "logging",
        "hashlib",
        "subprocess",
        "concurrent",
        "fractions",
        "flint.types.nmod",
        "flint.types.acb_mat",
    ),
)
OWN_NOT_FOR_SMALL_SYSTEMS = (
    *("algebraic.continuation", "algebraic.groebner", "compile.pieces", "compile.real", "engine.real"),
    *("batch", "family", "interval", "read.formats", "read.scripts"),
)
MAX_OWN_MODULES = 155  # each costs about a 400th of the run


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the worker is no copy of the command")
def test_what_a_small_system_does_not_load(tmp_path):
    (tmp_path / "quadrics.txt").write_text(generators.native_text(generators.dense(2, 2)))
    command = [sys.executable, "-c", NOTING, "solve", tmp_path / "quadrics.txt", tmp_path / "notes"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, timeout=PATIENCE, check=True)
    assert "4 roots (2 real), all certified" in done.stdout
    loaded = set((tmp_path / "notes").read_text().split())
    own = {name.partition(".")[2] for name in loaded if name.startswith("polysolve_cli.")}
    assert "engine.driver" in own and len(own) <= MAX_OWN_MODULES
    assert loaded.intersection(NOT_FOR_SMALL_SYSTEMS) | own.intersection(OWN_NOT_FOR_SMALL_SYSTEMS) == set()


@pytest.mark.parametrize("module", ["polysolve_cli.errors", "click", "polysolve_cli.runtime.pool"])
def test_ctrl_c_while_modules_load(module):
    command = [sys.executable, "-c", INTERRUPTING, "batch", module]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, timeout=PATIENCE, check=False)
    assert (done.returncode, done.stderr) == (130, "")


def test_the_package_imports_nothing_and_leaves_ctrl_c_to_its_caller():
    code = """
import signal, sys
before = set(sys.modules)
import polysolve_cli
assert set(sys.modules) - before == {"polysolve_cli"}
polysolve_cli.solve
assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
"""
    code = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)" + code
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, timeout=PATIENCE, check=True)


@pytest.mark.parametrize(
    ("kind", "least"),
    [(resource.RLIMIT_AS, memory.LEAST_ADDRESSES), (resource.RLIMIT_DATA, memory.LEAST_DATA)],
)
def test_a_process_with_no_room_is_refused(kind, least):
    def limited(size):
        return {"preexec_fn": lambda: resource.setrlimit(kind, (size, size))}

    code, answer = run_json("solve", "-e", "x", **limited(200_000 * 1024))
    assert (code, answer["status"]) == (5, "limit") and "ulimit" in answer["message"]
    assert run("batch", "examples", **limited(200_000 * 1024)).returncode == 5
    assert run("solve", "-e", "x^2 = sqrt(2)", "--threads", 1, **limited(least)).returncode == 0
