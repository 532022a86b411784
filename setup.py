"""Builds the Cython core. The package's metadata is in pyproject.toml."""

import os
import shutil
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CORE = Path("cython_core")
# ULL_SPARK_SANITIZE=1 builds with AddressSanitizer, UBSan and Cython's bounds checks.
SANITIZE = os.environ.get("ULL_SPARK_SANITIZE") == "1"
SANITIZER_FLAGS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"] if SANITIZE else []
# Fused multiply-adds would make estimates differ between CPUs, and from the Java engine's.
COMPILER_FLAGS = ["-ffp-contract=off", *(["-O1", "-g"] if SANITIZE else ["-O3", "-g0"])]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": SANITIZE,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "auto_pickle": False,
}


class BuildCore(build_ext):
    """Cythonizes a copy of the sources, laid out as the package that their cimports expect."""

    def run(self) -> None:
        from Cython.Build import cythonize

        root = Path(self.build_temp, "cython")
        package = root / "ull_spark" / "_core"
        shutil.copytree(CORE, package, dirs_exist_ok=True)
        (package / "__init__.pxd").touch()
        (package.parent / "__init__.pxd").touch()
        for extension in self.extensions:
            staged = Extension(extension.name, [str(package / Path(extension.sources[0]).name)])
            [translated] = cythonize(
                staged, include_path=[str(root)], compiler_directives=DIRECTIVES, quiet=True
            )
            extension.sources = translated.sources
        self.parallel = self.parallel or os.cpu_count()
        super().run()


setup(
    ext_modules=[
        Extension(
            f"ull_spark._core.{source.stem}",
            [str(source)],
            depends=[str(header) for header in CORE.glob("*.h")],
            extra_compile_args=COMPILER_FLAGS + SANITIZER_FLAGS,
            extra_link_args=SANITIZER_FLAGS,
        )
        for source in sorted(CORE.glob("*.pyx"))
    ],
    cmdclass={"build_ext": BuildCore},
)
