"""Kernels as plain Python, under NUMBA_DISABLE_JIT=1: for a debugger, for coverage, and with every index checked."""
