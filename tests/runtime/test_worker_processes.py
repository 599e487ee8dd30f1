"""The worker processes, apart from what the evaluator and the page do with them."""

import contextlib
import os
import time

import pytest

from mm_gym.runtime.processes import Processes


@pytest.mark.slow
def test_a_worker_that_grows_is_kept():
    """loky looks at a worker's memory at most once a second, and only if psutil is installed."""

    def grow():
        os.large_table = b"x" * 350_000_000
        time.sleep(1.1)

    with contextlib.closing(Processes()) as worker:
        first = worker.submit(os.getpid).result()
        worker.submit(grow).result()
        assert worker.submit(os.getpid).result() == first
