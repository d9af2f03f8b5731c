"""How many threads the numerical libraries get. Idle ones spin, and our arrays are too small to gain from them."""

import os

# For processes that work side by side.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def leave_cores_free() -> None:
    """Keep numpy to one thread, unless the user has chosen a number. It acts only before numpy is imported."""
    if not {"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"} & set(os.environ):
        os.environ["OPENBLAS_NUM_THREADS"] = "1"
