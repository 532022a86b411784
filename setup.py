"""Builds the Cython core and the jar. The package's metadata is in pyproject.toml."""

import os
import shutil
import sys
from pathlib import Path
from typing import Any

from setuptools import Distribution, Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.sdist import sdist

sys.path.insert(0, str(Path(__file__).parent / "jvm_core"))
sys.path.insert(0, str(Path(__file__).parent / "packaging"))
from index_readme import for_index
from packed_jar import JAR, SANITIZE, put_jar

CORE = Path("cython_core")
# Cython generates this module. It holds the memoryview code that each other one would repeat.
SHARED = "ull_spark._core._cython_shared"
# ULL_SPARK_ABI3=1 builds for the stable ABI, which has had buffers since Python 3.11.
ABI3 = os.environ.get("ULL_SPARK_ABI3") == "1"
# ULL_SPARK_SANITIZE=1 builds with AddressSanitizer, UBSan and Cython's bounds checks.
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

        if self.inplace:
            # pip would give an editable install new folders each time, and so rebuild everything.
            self.build_temp = self.build_lib = f"build/in-place-{sys.implementation.cache_tag}"
        # The jar comes first, so that a fault in it does not wait for the C compiler.
        put_jar(Path("." if self.inplace else self.build_lib, JAR))
        # Cython wants the sources laid out as the package that their cimports name, which is flat.
        root = Path(self.build_temp, "cython")
        package = root / "ull_spark" / "_core"
        package.mkdir(parents=True, exist_ok=True)
        for source in CORE.rglob("*.*"):
            shutil.copy2(source, package)
        for marker in (package / "__init__.pxd", package.parent / "__init__.pxd"):
            marker.open("a").close()  # touching it would make its users stale
        for extension in self.extensions:
            staged = [str(package / Path(source).name) for source in extension.sources]
            [translated] = cythonize(
                Extension(extension.name, staged or [str(package / "_cython_shared.c")]),
                include_path=[str(root)],
                compiler_directives=DIRECTIVES,
                shared_utility_qualified_name=SHARED,
                quiet=True,
            )
            extension.sources = translated.sources
        self.parallel = self.parallel or os.cpu_count()
        super().run()


class SdistWithJar(sdist):
    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        put_jar(Path(base_dir, JAR))
        super().make_release_tree(base_dir, files)


class WithReadmeForIndex(Distribution):
    def parse_config_files(self, *arguments: Any, **options: Any) -> None:
        super().parse_config_files(*arguments, **options)
        about = self.metadata
        repository = about.project_urls.get("Repository")
        about.long_description = for_index(about.long_description, repository, about.version)


def module(name: str, *sources: Path) -> Extension:
    # Cython follows the .pxd files itself.
    has_headers = any('.h"' in source.read_text() for source in sources)
    return Extension(
        name,
        [str(source) for source in sources],
        depends=["setup.py", *(map(str, CORE.rglob("*.h")) if has_headers else ())],
        define_macros=[("Py_LIMITED_API", "0x030B0000")] if ABI3 else [],
        py_limited_api=ABI3,
        extra_compile_args=COMPILER_FLAGS + SANITIZER_FLAGS,
        extra_link_args=SANITIZER_FLAGS,
    )


setup(
    ext_modules=[
        module(SHARED),
        *(module(f"ull_spark._core.{file.stem}", file) for file in sorted(CORE.rglob("*.pyx"))),
    ],
    cmdclass={"build_ext": BuildCores, "sdist": SdistWithJar},
    distclass=WithReadmeForIndex,
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if ABI3 else {},
)
