"""MATLAB's uniform numbers, against what its documentation prints."""

import numpy as np

from lipbench import MatlabStream


def test_rand_fills_columns_as_in_a_new_matlab():
    assert np.round(MatlabStream(0).rand(2, 2), 4).tolist() == [[0.8147, 0.1270], [0.9058, 0.9134]]


def test_randi_counts_from_one():
    assert MatlabStream(0).randi(10, 5).tolist() == [9, 10, 2, 10, 7]


def test_sprand_drops_repeated_positions():
    assert MatlabStream(0).sprand(500, 1000, 0.1).nnz == 47_663
