"""The build backend of setuptools, which here asks for pyspark only if the jar must be compiled."""

from typing import Any

from build_jar import jdk_tool
from packed_jar import must_compile
from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403

PYSPARK = ["pyspark==4.3.*; python_version >= '3.11'", "pyspark==4.2.*; python_version < '3.11'"]
Settings = dict[str, Any] | None


def _for_the_jar() -> list[str]:
    if not must_compile():
        return []
    jdk_tool("javac")  # without one, fail before pyspark is downloaded
    return PYSPARK


def get_requires_for_build_sdist(config_settings: Settings = None) -> list[str]:
    return _for_the_jar() + build_meta.get_requires_for_build_sdist(config_settings)


def get_requires_for_build_wheel(config_settings: Settings = None) -> list[str]:
    return _for_the_jar() + build_meta.get_requires_for_build_wheel(config_settings)


def get_requires_for_build_editable(config_settings: Settings = None) -> list[str]:
    return _for_the_jar() + build_meta.get_requires_for_build_editable(config_settings)
