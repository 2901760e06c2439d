"""Systematic samples."""

import numpy as np

from prefolio.numerics.sampling import systematic, systematic_by_column


def test_a_table_is_sampled_as_its_columns_end_to_end_are():
    random = np.random.default_rng(0)
    weights = random.exponential(size=(5, 40)) ** 4 * (random.random((5, 40)) < 0.7)
    columns, rows = systematic_by_column(weights, 300)
    assert (5 * columns + rows).tolist() == systematic(weights.T.ravel(), 300).tolist()
