"""All that touches the internals of Numba and LLVM: how kernels are compiled and cached, and the types they add."""
