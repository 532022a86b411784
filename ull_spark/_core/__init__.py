"""The compiled core, built from cython_core/, and the error messages that it raises."""
