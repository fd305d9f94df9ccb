"""An earlier commit of polysolve, unpacked so that it can be timed in the same run."""

import subprocess
import sys
import tarfile
from io import BytesIO
from pathlib import Path

LAST_RELEASE = "f18d6f0"
ROOT = Path(__file__).resolve().parents[1]


def unpacked(commit, folder):
    """The folder to put on PYTHONPATH; None outside a clone that has the commit."""
    try:
        archive = subprocess.run(
            ["git", "archive", commit, "polysolve_cli"], cwd=ROOT, capture_output=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):
        return None
    with tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
        files.extractall(folder / commit, filter="data")
    if (compiler := folder / commit / "polysolve_cli/kernels/c/compiler.py").exists():
        subprocess.run([sys.executable, compiler, compiler.parent], check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder / commit], check=True)
    return folder / commit
