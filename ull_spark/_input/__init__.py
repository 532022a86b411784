"""Reads columns and tables from any library, as chunks of values, hashes or sketches."""
