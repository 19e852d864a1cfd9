"""Build the Cython sources of cython_src/ into the package hpcinv._native.

Sources that use the vector type are built once per instruction set, and
hpcinv._native picks one at run time. HPCINV_DEBUG=1 adds bounds checks and
AddressSanitizer.
"""

import os
import platform
import re
import shutil
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_py import build_py

SOURCES = Path("cython_src")
DEBUG = os.environ.get("HPCINV_DEBUG") == "1"
STAGE = Path("build", "cython-debug" if DEBUG else "cython")
PACKAGE = STAGE / "hpcinv" / "_native"

INSTRUCTION_SETS: dict[str, list[str]] = {"baseline": []}
if platform.machine().lower() in ("x86_64", "amd64"):
    INSTRUCTION_SETS["avx2"] = ["-mavx2", "-mfma"]
    INSTRUCTION_SETS["avx512"] = ["-mavx512f", "-mavx512dq", "-mfma"]

SANITIZE = ["-fsanitize=address"] if DEBUG else []
# These follow the user's own flags. Fast math would drop the roundings that vector.h rests on, and
# when linked in would make the whole process flush small numbers to zero.
EXACT = ["-fno-fast-math", "-fno-unsafe-math-optimizations", "-fno-finite-math-only"]
if re.search(r"\b(icx|icc)\b", os.environ.get("CC") or sysconfig.get_config_var("CC") or ""):
    EXACT.append("-fp-model=precise")
LINK_FLAGS = [*(["-O2", "-g1", *SANITIZE] if DEBUG else ["-O3", "-g0"]), *EXACT]
# Python's own flags may let integers wrap around, and then no loop over an int is vectorised.
FLAGS = [*LINK_FLAGS, "-fno-strict-aliasing", "-fno-math-errno", "-fno-wrapv"]
FLAGS += ["-Wno-unused-function"]


class WithJobTemplates(build_py):
    """jobs/ is copied into the package. A link to it would not survive a zip download."""

    def run(self) -> None:
        super().run()
        self.copy_tree("jobs", str(Path(self.build_lib, "hpcinv", "jobs")))


def extension(name: str, sources: list[str], flags: list[str]) -> Extension:
    return Extension(
        f"hpcinv._native.{name}",
        sources,
        include_dirs=[str(PACKAGE)],
        extra_compile_args=FLAGS + flags,
        extra_link_args=LINK_FLAGS,
    )


def staged_extensions() -> list[Extension]:
    """Copy the sources to where their module names say they are, and list them."""
    PACKAGE.mkdir(parents=True, exist_ok=True)
    (PACKAGE.parent / "__init__.py").touch()
    (PACKAGE / "__init__.py").touch()
    for header in [*SOURCES.rglob("*.pxd"), *SOURCES.rglob("*.h")]:
        shutil.copy2(header, PACKAGE)
    modules = [extension("_shared", [str(PACKAGE / "_shared.c")], [])]
    for source in sorted(SOURCES.rglob("*.pyx")):
        variants: dict[str, list[str]] = {source.stem: []}
        if "vector cimport" in source.read_text():
            variants = {f"{source.stem}_{n}": f for n, f in INSTRUCTION_SETS.items()}
        for name, flags in variants.items():
            copy = shutil.copy2(source, PACKAGE / f"{name}.pyx")
            modules.append(extension(name, [str(copy)], flags))
    return modules


if __name__ == "__main__":
    setup(
        ext_modules=cythonize(
            staged_extensions(),
            include_path=[str(STAGE)],
            shared_utility_qualified_name="hpcinv._native._shared",
            compiler_directives={
                "language_level": 3,
                "boundscheck": DEBUG,
                "initializedcheck": DEBUG,
                "wraparound": False,
                "cdivision": True,
                "auto_pickle": False,
                "binding": False,
            },
        ),
        cmdclass={"build_py": WithJobTemplates},
        options={
            "build": {"build_base": "build/debug" if DEBUG else "build"},
            "build_ext": {"parallel": os.cpu_count()},
        },
    )
