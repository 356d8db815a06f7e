"""The three schemes and first detection, beside a transcription of the paper and its tables."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats

import fsdash
from fsdash.models.structural import Model, Observations, fit
from tests.simulate import dated
from tests.structural.oracles import dense

pytestmark = pytest.mark.filterwarnings("error")

MODEL = Model.basic(4)
OPTIONS = {"trend": "slope", "seasonal": True, "cycle": False, "calendar": False}


class Transcription:
    """Equation 5 by dense GLS, at the variances of the model with no indicator."""

    def __init__(self, y, is_step):
        self.y, self.count = y, len(y)
        plain = fit(MODEL, Observations.of(y))
        self.precision = dense(MODEL, plain.parameters, Observations.of(y))[1]
        self.degrees = self.count - 5  # less the level, the slope and three seasonal states
        self.columns = np.tri(self.count) if is_step else np.eye(self.count)
        self.dates = list(range(is_step, self.count))

    def regress(self, dates):
        x = self.columns[:, dates]
        covariance = np.linalg.inv(x.T @ self.precision @ x)
        sizes = covariance @ x.T @ self.precision @ self.y
        errors = self.y - x @ sizes
        return sizes, sizes / np.sqrt(covariance.diagonal()), errors @ self.precision @ errors

    def one_cut(self, dates):
        _, t, squares = self.regress(dates)
        degrees = self.degrees - len(dates)
        limit = stats.t.isf(0.5 / self.count, degrees) * np.sqrt(squares / degrees)
        return [date for date, value in zip(dates, t, strict=True) if abs(value) > limit]

    def sequential(self, dates):
        t = np.abs(self.regress(dates)[1])
        if not dates or t.min() > stats.t.isf(0.5 / self.count, self.degrees):
            return dates
        return self.sequential([date for date in dates if date != dates[t.argmin()]])

    def cross_block(self, m, select):
        size = len(self.dates)
        kept = [select(self.dates[size * i // m : size * (i + 1) // m]) for i in range(m)]
        if m > 2:
            kept = [select(first + second) for first, second in combinations(kept, 2)]
        return select(sorted({date for dates in kept for date in dates}))


def retained(y, scheme):
    """Section 4.1."""
    paper = Transcription(y, scheme != "impulse")
    if scheme == "sequential step":
        return paper.cross_block(2, paper.sequential)
    union = {date for m in range(2, 11) for date in paper.cross_block(m, paper.one_cut)}
    return paper.sequential(sorted(union))


def first_detection(y, scheme, tau):
    """The least tau + k whose sample gives the indicator at tau a coefficient (section 3.2)."""
    ends = range(tau, min(tau + 12, len(y)))
    return next((end + 1 for end in ends if tau in retained(y[: end + 1], scheme)), None)


def quarterly(seed):
    rng, t = np.random.default_rng(seed), np.arange(64)
    y = 50 + 3 * np.cos(np.pi * t / 2) + rng.normal(0, 0.4, 64).cumsum() + rng.normal(size=64)
    return y + 5 * (t >= 40) - 5 * (t == 53)


@pytest.mark.parametrize("seed", range(3))
def test_schemes_and_their_first_detections_follow_the_equations(seed):
    y = quarterly(seed)
    view = fsdash.analyze(dated(y, 4), "saturation", transform="none", **OPTIONS).view("schemes")
    assert list(view) == ["impulse", "one-cut step", "sequential step"]
    assert any(scheme["events"] for scheme in view.values())
    for name, scheme in view.items():
        events = sorted(scheme["events"], key=lambda event: event["start"])
        dates = retained(y, name)
        assert [event["start"] - 1 for event in events] == dates
        sizes, t, _ = Transcription(y, name != "impulse").regress(dates)
        assert [event["size"] for event in events] == pytest.approx(sizes, rel=1e-4)
        assert [event["t"] for event in events] == pytest.approx(t, rel=1e-4)
        expected = [first_detection(y, name, tau) for tau in dates]
        assert [event["detected"] for event in events] == expected


def test_a_large_shift_is_detected_at_once_although_it_first_looks_like_an_outlier():
    y = quarterly(0) + 20 * (np.arange(64) >= 30)
    analysis = fsdash.analyze(dated(y, 4), "saturation", transform="none", **OPTIONS)
    strongest = analysis.view("first_detection")["events"][0]
    assert (strongest["kind"], strongest["start"], strongest["detected"]) == ("level_shift", 31, 31)


@pytest.mark.parametrize(
    ("country", "recession", "others"),
    [
        ("FR", "Nov 2008", {"May 2011", "Jun 2011"}),
        ("DE", "Nov 2008", {"Jan 2009", "May 2011", "Jun 2011"}),
        ("IT", "Dec 2008", {"Aug 2009", "Sep 2009", "Aug 2013", "Sep 2013"}),
        ("UK", "Nov 2008", {"Jun 2002", "Jul 2002"}),
    ],
)
def test_sequential_steps_see_the_recession_at_once(reference, country, recession, others):
    """Tables 7 and A.17, on a later vintage of the data."""
    data = fsdash.read(reference / "data" / "ipi_manufacturing.csv", column=country)
    analysis = fsdash.analyze(data, "saturation", transform="none", **OPTIONS | {"calendar": True})
    events = analysis.view("schemes")["sequential step"]["events"]
    by_date = {analysis.labels[event["start"] - 1]: event for event in events}
    assert set(by_date) >= {recession, *others}
    assert by_date[recession]["detected"] == by_date[recession]["start"]
