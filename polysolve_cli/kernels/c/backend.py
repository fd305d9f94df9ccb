"""The build backend: that of setuptools, with the kernels compiled first.

They are plain shared libraries, so a wheel serves every Python on its platform.
"""

import sysconfig
from typing import Any

from compiler import SOURCES, compile_kernels, system_compiler
from setuptools import build_meta
from setuptools.build_meta import build_sdist, get_requires_for_build_sdist

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_editable",
    "get_requires_for_build_sdist",
    "get_requires_for_build_wheel",
]

ZIG = "ziglang>=0.13"
Settings = dict[str, Any] | None


def get_requires_for_build_wheel(config_settings: Settings = None) -> list[str]:
    return [*build_meta.get_requires_for_build_wheel(config_settings), *([] if system_compiler() else [ZIG])]


get_requires_for_build_editable = get_requires_for_build_wheel


def build_wheel(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    compile_kernels(SOURCES)
    tagged = {"--build-option": [f"--plat-name={sysconfig.get_platform()}"]} | (config_settings or {})
    return build_meta.build_wheel(wheel_directory, tagged)


def build_editable(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    compile_kernels(SOURCES)
    return build_meta.build_editable(wheel_directory, config_settings)
