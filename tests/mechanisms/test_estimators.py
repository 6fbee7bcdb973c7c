import numpy as np
import pytest

import mechanisms as m
from mechanisms.counts import ceil_share, floor_share


def test_shares_of_a_head_count_ignore_rounding():
    for percent in range(101):
        for n in (7, 100, 300, 10**6):
            assert floor_share(percent / 100, n) == percent * n // 100
            assert ceil_share(percent / 100, n) == -(-percent * n // 100)


def test_answers_take_the_form_of_the_points():
    assert m.geometric_median([0, 1, 4, 10]) == 1
    assert m.coordinate_median([[0, 9], [1, 3], [4, 2], [10, 0]]).tolist() == [1, 2]
    assert m.k_median([0, 1, 10, 11], 2).centres.tolist() == [0, 10]
    assert m.k_median([[0, 0], [5, 5]], 3).centres.tolist() == [[0, 0], [0, 0], [5, 5]]


def test_big_cluster_ties_go_left():
    assert m.big_cluster_center([0, 0, 5, 5]) == 0
    assert m.big_cluster_center([0, 0, 5, 5, 5]) == 5
    # 0.3 lies midway, though 0.3 - 0.1 and 0.5 - 0.3 differ in floating point.
    assert m.big_cluster_center([0.1] * 3 + [0.3] + [0.5] * 4) == 0.1


def test_measures():
    assert m.hausdorff_distance([0, 1], [0, 1, 5]) == m.hausdorff_distance([0, 1, 5], [0, 1]) == 4
    assert m.mean_absolute_deviation([[0, 0], [2, 0], [0, 2], [2, 2]]) == pytest.approx(2**0.5)
    assert m.social_cost([0, 1, 9], [0, 10]) == 2


def test_mac_allows_exactly_the_floor():
    truth = np.zeros(100)
    assert m.is_mac(truth, [5] * 29 + [0] * 71, 0, 0.29)
    assert not m.is_mac(truth, [5] * 30 + [0] * 70, 0, 0.29)
    assert m.is_mac([0.3], [0.4], 0.1, 0)
    assert not m.is_mac([0.3], [0.4000001], 0.1, 0)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: m.geometric_median([]), "at least one point"),
        (lambda: m.geometric_median([1, float("nan")]), "point 2 holds nan"),
        (lambda: m.geometric_median([[1, 2], [3]]), "of one length"),
        (lambda: m.k_median([1, 2], 0), "at least 1"),
        (lambda: m.balanced_k_median([1, 2, 3], 2, 0.5), "cannot be met"),
        (lambda: m.big_cluster_center([[1, 2], [3, 4]]), "needs the line"),
        (lambda: m.is_mac([1, 2], [1], 0, 0), "2 points but 1 predictions"),
        (lambda: m.is_mac([1], [1], 0, 0.5), "delta < 0.5"),
        (lambda: m.Lottery([[[0]], [[1]]], [0.5, 0.6]), "sum to 1.1"),
        (lambda: m.Lottery([0, 1], [0.5, 0.5]), "shape"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(m.InputError, match=cause):
        call()
