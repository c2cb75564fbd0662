import os
import platform
import subprocess
import sys

import numpy as np
import pytest

from swarmwire.runs.arithmetic import fingerprint

PROGRAM = "from swarmwire.runs.arithmetic import fingerprint; print(fingerprint())"
BLAS = np.show_config("dicts")["Build Dependencies"]["blas"]["name"]
HAS_OPENBLAS_KERNELS = platform.machine() == "x86_64" and "openblas" in BLAS


def fingerprint_with(**variables):
    words = [sys.executable, "-c", PROGRAM]
    return subprocess.check_output(words, env=os.environ | variables, text=True).strip()


def test_threads_do_not_count_since_dask_sets_their_number():
    assert fingerprint_with(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1") == fingerprint()


@pytest.mark.skipif(not HAS_OPENBLAS_KERNELS, reason="it names OpenBLAS's kernels")
def test_another_blas_kernel_shows():
    assert fingerprint_with(OPENBLAS_CORETYPE="Nehalem") != fingerprint()
