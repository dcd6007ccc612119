import itertools

import numba
import numpy as np
import pytest
from numba.core.runtime import _nrt_python, rtsys

import pooltest_bayes as ptb
from pooltest_bayes.bayes.sampler.kernel.records import compiled
from pooltest_bayes.bayes.sampler.kernel.views import empty, zeros


def shuffle(cube, out):
    for i in range(-2, 2):
        row = cube[i, -1]
        row[i] += cube[i][1, np.uint32(2)] * row[1:][0]
        out[i] = cube[i, 2, i] + cube[i].T[3, 1] + row.size


def test_indexing_matches_numpy():
    part = compiled(shuffle)
    found, expected = ((np.arange(24.0).reshape(2, 3, 4), np.zeros(4, np.int64)) for _ in range(2))
    numba.njit(lambda cube, out: part(cube, out))(*found)
    shuffle(*expected)
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_array_equal(ours, theirs)


def trace_loops(start, stop, step, table):
    """A number that changes with the order, the count or the value of any turn."""
    trace = 10 * len(table) + len(table.T)
    for i in range(start, stop, step):
        trace = (31 * trace + i) % 1009
        for j in range(i, stop):
            if j == 2:
                break
            trace = (31 * trace + j) % 1009
    for turn, i in enumerate(range(stop)):
        trace = (31 * trace + turn * i) % 1009
    for i in range(np.uint32(abs(start))):
        trace = (31 * trace + int(i)) % 1009
    return trace + len(range(start, stop, step))


def test_loops_match_pythons():
    part, table = compiled(trace_loops), np.zeros((2, 3))
    run = numba.njit(lambda start, stop, step, table: part(start, stop, step, table))
    for limits in itertools.product(range(-4, 6), range(-4, 6), (-3, -1, 1, 2, 7)):
        assert run(*limits, table) == trace_loops(*limits, table), limits


def count_allocations(work):
    _nrt_python.memsys_enable_stats()
    try:
        before = rtsys.get_allocation_stats()
        work()
        after = rtsys.get_allocation_stats()
    finally:
        _nrt_python.memsys_disable_stats()
    return after.alloc - before.alloc, after.free - before.free


def test_arrays_are_freed_and_numba_is_left_as_it_was():
    resolve = numba.types.BaseFunction.get_call_type
    make = compiled(lambda n: np.ones((2, n))[1])
    last = compiled(lambda row: row[-1])
    use = compiled(lambda n: last(make(n)))
    run = numba.njit(lambda n: use(n))
    assert run(3) == 1
    assert numba.types.BaseFunction.get_call_type is resolve
    allocated, freed = count_allocations(lambda: run(3))
    assert allocated == freed


@pytest.mark.parametrize("shape", [0, 5, (2, 3), (2, 0), (2, 1, 3, 2, 4)])
def test_new_arrays_match_numpys(shape):
    make = compiled(lambda shape: (zeros(shape), empty(shape)))
    run = numba.njit(lambda shape: make(shape))
    for _ in range(3):  # the memory that one round fills and frees is the next round's
        cleared, unset = run(shape)
        np.testing.assert_array_equal(cleared, np.zeros(shape), strict=True)
        assert unset.shape == cleared.shape
        assert unset.flags.c_contiguous
        assert not np.shares_memory(cleared, unset)
        cleared[...] = unset[...] = 7


def test_the_kernel_frees_what_it_allocates():
    pools = ptb.simulate_survey(villages=4, sites=2, seed=1).pools
    formula = "Result ~ Region + (1 + Year|Village) + (1|Site)"
    allocated, freed = count_allocations(lambda: ptb.pool_reg_bayes(formula, pools, size="NumInPool", seed=1, cores=1))
    assert allocated == freed > 10_000
