"""Reads the files and tables that monthly_rollup.py's --input names. No other recipe needs it."""

from .clean import copy_clean
from .options import InputError, Layout

__all__ = ["InputError", "Layout", "copy_clean"]
