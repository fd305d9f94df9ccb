"""The worker's python-flint has all that the real package has."""

import subprocess
import sys

import pytest

from tests.support.product import PATIENCE, ROOT

# Each name is the first that a copy of the process asks for, since the extension modules import one another.
EACH_FIRST = """
import os, sys
from polysolve_cli.runtime import lazy_flint
lazy_flint.load()
import flint
for name in sys.argv[1:]:
    if not os.fork():
        first = getattr(flint, name)
        assert not hasattr(flint, "nothing") and getattr(flint, name) == first
        os._exit(0)
    assert os.wait()[1] == 0, name
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only there is it used")
def test_any_name_may_be_the_first():
    import flint

    command = [sys.executable, "-c", EACH_FIRST, *flint.__all__]
    subprocess.run(command, cwd=ROOT, timeout=PATIENCE, check=True)
