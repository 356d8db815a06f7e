import numpy as np
import pandas as pd
import pytest

import fsdash
from fsdash.models.multivariate.search import search
from fsdash.models.multivariate.start import random_start
from fsdash.resources import SAMPLE_DATA
from fsdash.search.starts import random_starts


def groups_of(values):
    found = fsdash.analyze(pd.DataFrame(values), "clusters").to_dict()
    return found["details"]["groups"], found["outliers"]


def blobs(sizes, centres, seed=0):
    rng = np.random.default_rng(seed)
    return np.vstack([rng.normal(c, size=(n, len(c))) for n, c in zip(sizes, centres, strict=True)])


def test_old_faithful_has_long_and_short_eruptions():
    table = pd.read_csv(SAMPLE_DATA / "old_faithful.csv")
    (long, short), unassigned = groups_of(table)
    assert table.eruptions[np.array(short) - 1].max() < 3.1
    assert table.eruptions[np.array(long) - 1].min() > 2.8
    assert len(unassigned) <= 3


def test_geyser_and_sixty_eighty_have_two_groups(reference):
    assert len(groups_of(pd.read_csv(reference / "data/geyser.csv"))[0]) == 2
    groups, _ = groups_of(pd.read_csv(reference / "data/sixty_eighty.csv"))
    assert groups == [list(range(1, 81)), list(range(81, 141))]


def test_units_that_fit_no_group_stay_unassigned():
    groups, unassigned = groups_of(pd.read_csv(SAMPLE_DATA / "hbk.csv"))
    assert groups == [list(range(15, 76)), list(range(1, 11))]
    assert unassigned == [11, 12, 13, 14]


@pytest.mark.parametrize(
    "centres", [7 * np.eye(10)[:3], [[9 * i, 9 * j] for i in range(3) for j in range(2)]]
)
def test_many_variables_and_many_groups(centres):
    groups, _ = groups_of(blobs([50] * len(centres), centres))
    assert sorted(tuple({(unit - 1) // 50 for unit in group}) for group in groups) == [
        (k,) for k in range(len(centres))
    ]


def test_clean_samples_are_one_group():
    rng = np.random.default_rng(1)
    assert sum(len(groups_of(rng.normal(size=(60, 2)))[0]) == 1 for _ in range(20)) >= 18


@pytest.mark.parametrize("law", ["lognormal", "uniform", "laplace"])
def test_one_heap_of_another_shape_is_one_group(law):
    assert len(groups_of(getattr(np.random.default_rng(2), law)(size=(200, 2)))[0]) == 1


def test_a_large_table_is_sampled_but_every_row_is_assigned():
    groups, unassigned = groups_of(blobs([3000, 1000], [[0, 0], [12, 0]]))
    assert len(unassigned) <= 1
    assert (len(groups), max(groups[0]), min(groups[1])) == (2, 3000, 3001)


def test_the_stored_searches_give_back_every_subset():
    values, rng = blobs([25, 20], [[0, 0], [6, 0]]), np.random.default_rng(3)
    columns, everyone, steps = (
        np.vstack([np.ones(45), values.T]),
        np.ones(45, bool),
        np.arange(3, 46),
    )
    paths = [search(columns, everyone, random_start(values, rng, k % 2), steps) for k in range(30)]
    paths.append(paths[4])
    starts = random_starts(paths.__getitem__, len(paths), np.arange(1, 46))
    assert starts.owned.sum() < len(paths) * len(steps) / 2
    for k, path in enumerate(paths):
        assert ([starts.subset(k, row) for row in range(len(steps))] == path.subsets()).all()


def test_random_starts_reveal_two_crossing_lines():
    rng = np.random.default_rng(4)
    x = rng.uniform(1, 10, 160)
    y = np.where(np.arange(160) < 90, 2 * x, 12 - x) + 0.2 * rng.normal(size=160)
    peaks = fsdash.analyze(pd.DataFrame({"x": x, "y": y})).view("random_starts")["peaks"]
    lines = sorted(peak["coefficients"] for peak in peaks[:2])
    np.testing.assert_allclose(lines, [[0, 2], [12, -1]], atol=0.3)


def test_one_line_has_no_peaks():
    rng = np.random.default_rng(5)
    x = rng.normal(size=150)
    table = pd.DataFrame({"x": x, "y": x + rng.normal(size=150)})
    assert fsdash.analyze(table).view("random_starts")["peaks"] == []


def test_random_starts_find_the_cheap_fishery_imports(reference):
    result = fsdash.analyze(pd.read_csv(reference / "data/fishery.csv"), "regression")
    prices = [peak["coefficients"][1] for peak in result.view("random_starts")["peaks"]]
    assert any(6 < price < 7 for price in prices)
    assert any(12 < price < 15 for price in prices)
