# The image is built on one computer and run on another, and numba reuses a kernel only on the
# kind of processor that it was compiled for.
export NUMBA_CPU_NAME=generic
export OPENBLAS_NUM_THREADS=1
