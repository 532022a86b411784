"""The functions over whole columns. Each takes columns, then its options by keyword."""
