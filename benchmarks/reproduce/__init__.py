"""Reproduces the paper's results with this package's own code: `make reproduce`."""
