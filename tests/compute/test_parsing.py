import ast
import gc
import inspect
import sys
import threading
from contextlib import contextmanager

import numpy as np
import pytest

from compute.jobs.job import read_chunk


@contextmanager
def another_thread_parses_meanwhile():
    """Once, in the middle of this thread's first parse, where the garbage collector may let another thread run."""
    other = threading.Thread(target=ast.literal_eval, args=["[1]"])
    threshold, collections = gc.get_threshold(), []

    def give_way(phase, details):
        caller = inspect.currentframe().f_back
        if other.ident is None and caller and caller.f_code is inspect.unwrap(ast.parse).__code__:
            collections.append(phase)
            if len(collections) == 10:  # the first few come before the tree is begun
                other.start()
                other.join()

    gc.callbacks.append(give_way)
    gc.set_threshold(1)
    try:
        yield other
    finally:
        gc.set_threshold(*threshold)
        gc.callbacks.remove(give_way)


@pytest.mark.skipif(sys.version_info >= (3, 12), reason="later Pythons collect no garbage during a parse")
def test_a_chunk_is_read_while_another_thread_reads_a_header(tmp_path):
    np.savez(tmp_path / "chunk.npz", te=np.arange(6.0).reshape(1, 2, 3))
    with another_thread_parses_meanwhile() as other:
        read = read_chunk(tmp_path / "chunk.npz", ["te"])
    assert other.ident is not None
    assert read["te"].tolist() == [[[0, 1, 2], [3, 4, 5]]]
