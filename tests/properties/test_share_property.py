"""The rule of an immunity test, against a plain search over every group of points."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, strategies as st
from layouts import generators

import fastfresnel as ff
from fastfresnel._horn.groups import judge, judge_between

HORN = ff.Horn.from_flare(0.12, 0.09, 0.2, "WR-90")
#: The few fixed values give ties.
densities = st.floats(0.01, 10) | st.sampled_from([0.5, 1.0, 2.0, 3.9, 4.0, math.nan])
percentages = st.integers(1, 100) | st.sampled_from([10, 30, 60, 70, 75, 100])


def search(values, percent):
    """The least spread of any choice of enough points, and the reference's density."""
    known = [value for value in values if not math.isnan(value)]
    size = math.ceil(Fraction(percent, 100) * len(known))
    groups = [
        (10 * math.log10(max(group) / min(group)), min(group))
        for group in itertools.combinations(known, size)
    ]
    passing = [weakest for spread, weakest in groups if spread <= 6]
    return min(groups)[0], min(passing, default=min(groups)[1])


@pytest.mark.filterwarnings("ignore:chart's values are not those")
@given(count=st.integers(3, 10), percent=percentages, data=st.data())
def test_uniformity_agrees_with_a_search(count, percent, data):
    row = st.lists(densities, min_size=count, max_size=count)
    rows = data.draw(st.lists(row.filter(lambda v: not np.isnan(v).all()), min_size=3, max_size=3))
    chart = HORN.map(np.arange(count) / 7, 0, 1, frequency=[9e9, 1e10, 11e9]).copy(data=rows)
    found = ff.uniformity(chart, level=7, share=percent / 100)
    spreads, references = np.transpose([search(values, percent) for values in rows])
    np.testing.assert_allclose(found.share_spread_db, spreads, atol=1e-12)
    # A row with one value passes for a scaled map, so the power is taken from the whole area's.
    whole = ff.uniformity(chart, level=7)
    ratios = found.power_for_level_w / whole.power_for_level_w
    np.testing.assert_allclose(ratios, np.nanmin(rows, axis=1) / references, 1e-12)
    assert whole.share_spread_db.equals(whole.spread_db)


@given(rng=generators, percent=percentages, error=st.sampled_from([0, 0.001, 0.1, 2]))
def test_the_bounds_hold_the_verdict_on_any_field_between_them(rng, percent, error):
    true = 10 ** rng.uniform(0, 1.2, (200, 8))
    low, high = true - error * rng.random(true.shape), true + error * rng.random(true.shape)
    least, most = judge_between(low, high, percent / 100)
    verdict = np.array(judge(true, percent / 100))
    assert (np.array(least) <= verdict).all()
    assert (verdict <= np.array(most)).all()
    if not error:
        np.testing.assert_array_equal(least, most)
