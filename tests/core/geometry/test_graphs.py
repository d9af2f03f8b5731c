import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_array_equal
from scipy.sparse.csgraph import connected_components

from fishbone_core.geometry.graphs import components, group_least


@pytest.mark.parametrize(("size", "count"), [(5, 0), (40, 30), (60_000, 40_000)])
def test_components_are_labelled_as_scipy_labels_them(size, count):
    pairs = np.random.default_rng(0).integers(size, size=(count, 2))
    links = sp.coo_matrix((np.ones(count), tuple(pairs.T)), (size, size))
    assert_array_equal(components(pairs, size), connected_components(links, directed=False)[1])


def test_a_long_shuffled_chain_is_one_component():
    order = np.random.default_rng(0).permutation(50_000)
    assert not components(np.c_[order[:-1], order[1:]], len(order)).any()


def test_group_least_takes_the_first_of_equals():
    assert group_least(np.array([7, 2, 7, 2, 7, 9]), np.array([3, 1, 0, 1, 0, np.inf])).tolist() == [1, 2, 5]
    assert group_least(np.zeros(0, int), np.zeros(0)).tolist() == []
