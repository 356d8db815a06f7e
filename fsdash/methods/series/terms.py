"""The candlestick plot of a series: which terms a regression on time needs."""

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.codec import Tree
from fsdash.intake import Dataset
from fsdash.methods.regression.candlestick import candidate_design, compare_models
from fsdash.methods.regression.design import choose_columns, column_term
from fsdash.methods.result import Result
from fsdash.methods.series.detect import restore
from fsdash.methods.series.prepare import Prepared
from fsdash.models.calendar import months
from fsdash.models.events.kind import Shock
from fsdash.models.events.kinds import ADDITIVE
from fsdash.models.regression.design import Term
from fsdash.models.structural import Season
from fsdash.progress import Progress

_OWN_EVENTS = 4  # the strongest have a term each, and the rest share one
_MOST_EVENTS = 24
_LONGEST_LAG = 60
_EFFORT = 1 / 4  # it sits on the first tab, and must not keep anyone waiting
_LONG_EFFORT = 1 / 10
_MOST_UNITS = 600  # of a longer series, the latest are compared


def candlestick(data: Dataset, result: Result, progress: Progress) -> Tree:
    found = restore(data, result)
    prepared, options = found.prepared, result.options
    y, notes = prepared.y.copy(), []
    if len(present := np.flatnonzero(np.isfinite(y))) > _MOST_UNITS:
        y[: present[-_MOST_UNITS]] = np.nan
        notes = [f"The models are compared on the last {_MOST_UNITS} observations."]
    shocks = [size.shock for size in sorted(found.sizes, key=lambda size: -abs(size.t))]
    shocks = [shock for shock in shocks if np.isfinite(y[: shock.stop]).any()]
    periods = [period for period in np.atleast_1d(options["period"]).tolist() if period > 1]
    columns = choose_columns(data, options["column"], ())[0]
    groups = {
        "trend": [_term("trend", np.arange(len(y), dtype=np.float64))],
        "seasonal": [term for period in periods for term in _season(period, y, len(periods) > 1)],
        "lags": [_term("lag 1", _lagged(y, 1)), _term("lag 2", _lagged(y, 2))],
        "events": _events(prepared, shocks),
        "calendar": _calendar(data),
    }
    groups = {key: [_apart_from(columns, t) for t in terms] for key, terms in groups.items()}
    terms = [term for group in groups.values() for term in group]
    terms += [column_term(data, name, np.isfinite(y)) for name in columns]
    design, more = candidate_design(terms, options["predictors"], y, np.isnan(y), data.labels)
    tried = {term.name for term in design.terms}

    def options_for(chosen: list[str]) -> Tree:
        """The structural model with the same parts. Its moving level stands for the short lags."""
        has = {
            key: any(term.name in chosen for term in group)
            for key, group in groups.items()
            if any(term.name in tried for term in group)
        }
        adopted: Tree = {key: has[key] for key in ("seasonal", "calendar") if key in has}
        predictors = [name for name in chosen if name in columns and name in data.numeric_columns]
        trend = "slope" if has.get("trend") else "level"
        return adopted | {"trend": trend, "predictors": predictors}

    view = compare_models(
        design,
        forced=options["predictors"],
        current=None,
        options_for=options_for,
        seed=options["seed"],
        notes=notes + more,
        progress=progress,
        effort=_EFFORT if len(present) <= _MOST_UNITS else _LONG_EFFORT,
    )
    suggested = view["models"][view["suggested"]]["terms"]
    omitted = [term.name for term in groups["events"] if term.name in tried - set(suggested)]
    return view | {"omitted_events": omitted}


def _term(name: str, *columns: FloatArray) -> Term:
    labels = [name] if len(columns) == 1 else [f"{name} ({k + 1})" for k in range(len(columns))]
    return Term(name, np.array(columns), tuple(labels))


def _apart_from(columns: list[str], term: Term) -> Term:
    """Rename a term that has the name of one of the user's columns."""
    while term.name in columns:
        term = _term(f"{term.name} (built in)", *term.values)
    return term


def _lagged(y: FloatArray, lag: int) -> FloatArray:
    return np.concatenate([np.full(lag, np.nan), y])[: len(y)]


def _season(period: float, y: FloatArray, named: bool) -> list[Term]:
    """The first two harmonics, the higher ones together, and the lags of one period."""
    prefix = f"{period:.4g}: " if named else ""
    season = Season(period)
    waves = [season.waves(order, len(y)) for order in season.orders]
    terms = [_term(f"{prefix}harmonic {k + 1}", *pair) for k, pair in enumerate(waves[:2])]
    if higher := [wave for pair in waves[2:] for wave in pair]:
        orders = "harmonic 3" if len(waves) == 3 else f"harmonics 3–{len(waves)}"
        terms.append(_term(prefix + orders, *higher))
    if period % 1 == 0 and 2 < period <= _LONGEST_LAG:
        lag = int(period)
        terms.append(_term(f"lags {lag}–{lag + 1}", _lagged(y, lag), _lagged(y, lag + 1)))
    return terms


def _events(prepared: Prepared, shocks: list[Shock]) -> list[Term]:
    """`shocks` come strongest first."""
    shapes = [prepared.problem.signature(s).T for s in shocks[:_MOST_EVENTS]]
    named: dict[str, list[FloatArray]] = {}
    for rank, (shock, shape) in enumerate(zip(shocks, shapes, strict=False)):
        own = rank < _OWN_EVENTS or len(shocks) == _OWN_EVENTS + 1
        noun = "outlier" if shock.kind is ADDITIVE else shock.kind.noun
        if len(shape) > _MOST_EVENTS:  # a long episode has its mean alone
            shape = shape.sum(axis=0, keepdims=True)
        name = f"{noun} {prepared.labels[shock.start]}" if own else "other events"
        named.setdefault(name, []).extend(shape)
    return [_term(name, *columns) for name, columns in named.items()]


def _calendar(data: Dataset) -> list[Term]:
    if data.dates is None or data.frequency not in months.MONTHS:
        return []
    effects = months.calendar_regressors(data.dates[0], len(data), data.frequency).T
    days, easter, length = (effects[rows] for rows in months.GROUPS.values())
    return [_term("trading days", *days, *length), _term("Easter", *easter)]
