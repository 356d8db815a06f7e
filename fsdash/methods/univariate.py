"""One variable over rows that have no order, such as countries: the Mahalanobis search in 1-D."""

from dataclasses import dataclass, replace

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.codec import plain
from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.methods import multivariate
from fsdash.methods.inputs import series_column, unit_mask
from fsdash.methods.method import Method
from fsdash.methods.multivariate.options import TableOptions
from fsdash.methods.options import (
    column,
    exclude_option,
    level_option,
    seed_option,
    transform_option,
)
from fsdash.methods.result import Event, Result
from fsdash.methods.sentences import misfits
from fsdash.methods.toys import toy_series
from fsdash.options import option
from fsdash.progress import Progress, silent
from fsdash.wording import amount, name_rows, signed


@dataclass(frozen=True)
class Options:
    column: str | None = option(None, column(), "Variable", "the column to analyse")
    transform: str | float = transform_option("auto")
    level: float = level_option(0.01)
    exclude: tuple[int, ...] = exclude_option()
    seed: int = seed_option()


class _OneColumn(TableOptions):
    fewest_columns = 1


def run(data: Dataset, options: Options, progress: Progress) -> Result:
    name, notes = series_column(data, options.column)
    values = data.numbers(name)
    used = np.isfinite(values) & ~unit_mask(data, options.exclude)
    if used.sum() > 1 and not np.ptp(values[used]):
        raise InputError(f"“{name}” is constant. Choose a column that varies.")
    shared = {key: value for key, value in vars(options).items() if key != "column"}
    found = multivariate.METHOD.run(data, _OneColumn(columns=(name,), **shared), progress)
    usual = values[used & ~unit_mask(data, found.outliers)]
    events = [_against(usual, values, event) for event in found.events]
    # A power that needed the zeros lifted has no spelling here, and auto finds it again.
    transform = options.transform if found.options.get("powers") else found.options["transform"]
    return Result(
        method="univariate",
        options=plain(replace(options, column=name, transform=transform)),
        labels=found.labels,
        verdict=_verdict(data, name, values, usual, events),
        outliers=found.outliers,
        events=events,
        near_misses=[_against(usual, values, event) for event in found.near_misses],
        search=found.search,
        notes=notes + found.notes,
        estimates=found.estimates,
        details=found.details,
        extras={"observed": values},
    )


def _against(usual: FloatArray, values: FloatArray, event: Event) -> Event:
    """With its gap from the median of the others, in the data's units."""
    gap = float(values[event.start - 1] - np.median(usual))
    return replace(event, t=float(np.copysign(event.t, gap)), effect=signed(gap), impact=gap)


def _verdict(
    data: Dataset, name: str, values: FloatArray, usual: FloatArray, events: list[Event]
) -> list[str]:
    spread = f"from {amount(usual.min())} to {amount(usual.max())}"
    if not events:
        return [f"No outliers among the {len(usual):,} values of {name}, which run {spread}."]
    units, first = sorted(event.start for event in events), events[0].start
    return [
        misfits(data.labels, units, len(usual) + len(units), "rows"),
        f"For {name_rows(data.labels, [first])}, {name} is {amount(values[first - 1])}; "
        f"the rows that fit run {spread}.",
    ]


def _envelopes(result: Result, n: int) -> dict[str, FloatArray]:
    as_table = replace(result, options={"columns": [result.options["column"]]})
    return multivariate.envelopes(as_table, n)


METHOD = Method(
    title="One variable",
    summary="Rows whose value lies far from the others, whatever their order.",
    options=Options,
    run=run,
    suits=lambda data: bool(data.numeric_columns) and data.dates is None,
    warm=lambda: run(toy_series(), Options(), silent),
    tabs={
        "Search": ("ranked", "trajectories", "residuals", "entry", "parameters", "events", "table")
    },
    envelopes=_envelopes,
)
