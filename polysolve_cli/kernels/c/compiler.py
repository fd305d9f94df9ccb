"""Compiles the kernels into one shared library for each vector width. It needs only the standard library.

usage: python compiler.py FOLDER [FLAG ...]
"""

import os
import platform
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

SOURCES = Path(__file__).resolve().parent
SUFFIX = ".dll" if sys.platform == "win32" else ".so"
# The error bounds count every rounding, so the compiler may neither fuse nor reorder operations.
FLAGS = (
    "-std=gnu11",
    "-O3",
    "-ffp-contract=off",
    "-fno-math-errno",
    "-fvisibility=hidden",
    "-fPIC",
    "-shared",
)
WARNINGS = ("-Wall", "-Wextra", "-Wshadow", "-Wconversion")
# By the doubles in a vector. Other processors have the first alone.
WIDTHS = {2: (), 4: ("-mavx2", "-mfma"), 8: ("-mavx512f", "-mavx512dq", "-mfma")}
IS_X86 = platform.machine().lower() in ("x86_64", "amd64")
PROBE = """#include <string.h>
typedef double Pair __attribute__((vector_size(16)));
__int128 probe(__int128 a, Pair b) { return a / (long long)b[1]; }
"""


@cache
def system_compiler() -> tuple[str, ...] | None:
    """The first that can link a library with vectors and 128-bit integers, which Microsoft's cannot."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "probe.c").write_text(PROBE)
        for command in [os.environ["CC"]] if os.environ.get("CC") else ["cc", "gcc", "clang"]:
            words = tuple(shlex.split(command, posix=sys.platform != "win32"))
            try:
                arguments = [*words, *FLAGS, "probe.c", "-o", f"probe{SUFFIX}"]
                subprocess.run(arguments, cwd=folder, capture_output=True, check=True)
            except (OSError, subprocess.CalledProcessError):
                continue
            return words
    return None


def compile_kernels(folder: Path, extra_flags: tuple[str, ...] = ()) -> None:
    """Without a compiler of the system's, the package `ziglang` must be installed."""
    # Zig would otherwise tune for this processor, and a wheel must run on others.
    compiler = system_compiler() or (sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline", "-s")
    sources = sorted(map(str, SOURCES.glob("*.c")))
    folder.mkdir(parents=True, exist_ok=True)

    def build(lanes: int) -> None:
        # A running program may have the old library mapped, so it is replaced and not overwritten.
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            built = Path(scratch, f"lanes{lanes}{SUFFIX}")
            flags = (*FLAGS, *WARNINGS, *WIDTHS[lanes], *extra_flags)
            subprocess.run([*compiler, *flags, *sources, "-o", str(built)], check=True)
            built.replace(folder / built.name)

    with ThreadPoolExecutor() as pool:
        list(pool.map(build, WIDTHS if IS_X86 else [min(WIDTHS)]))


if __name__ == "__main__":
    compile_kernels(Path(sys.argv[1]), tuple(sys.argv[2:]))
