"""What all kernels stand on: the compiler, arrays, solvers and the recorder."""
