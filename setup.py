"""Builds the Cython core and the jar. The package's metadata is in pyproject.toml."""

import os
import shutil
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

sys.path.insert(0, str(Path(__file__).parent / "jvm_core"))
from build_jar import build_jar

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


class BuildCores(build_ext):
    def run(self) -> None:
        from Cython.Build import cythonize

        # Cython wants the sources laid out as the package that their cimports name.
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
        if not SANITIZE:
            target = Path("." if self.inplace else self.build_lib, "ull_spark", "ull-spark.jar")
            build_jar(target, self.distribution.get_version())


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
    cmdclass={"build_ext": BuildCores},
)
