"""The variables that keep numerical libraries to one thread, if set before those are loaded.

Our arrays are too small to gain from more. Idle threads spin, and take the cores from other work.
"""

ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "RAYON_NUM_THREADS",
    ),
    "1",
)
