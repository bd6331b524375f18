"""One table of operations, and each arithmetic that reads it: NumPy, generated code, intervals and Taylor series."""
