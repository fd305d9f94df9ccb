import os

# Tests run beside their own child processes, and BLAS threads on a busy machine are many times slower.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
