"""A series and its predictors, checked before any model is fitted."""

from dataclasses import dataclass

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, units_of
from fsdash.errors import InputError
from fsdash.intake import Dataset, check_column_count, check_series_size
from fsdash.methods.inputs import named_columns, series_column, unit_mask
from fsdash.methods.series.options import ModelOptions
from fsdash.methods.series.scale import Scale
from fsdash.methods.series.timeline import Timeline
from fsdash.models.structural import Model
from fsdash.wording import amount, counted, name_units

# The thresholds were set by trial. benchmarks/kinds.py measures what they achieve.
SHORTEST = Model.basic(slope=False).minimum_length()
_RANGE = (1e-120, 1e120)  # whose squares, and sums of them, a float still holds
STRAY_ZEROS = 0.04  # the share of zeros up to which they are events, and logs are possible


@dataclass(frozen=True, eq=False)
class Sample:
    column: str
    observed: FloatArray  # (n,) as in the data
    values: FloatArray  # (n,) NaN also where a unit takes no part in the fit
    predictors: FloatArray  # (n, k)
    future: FloatArray  # (h, k) the predictors after the last unit, as far as the file has them
    predictor_names: list[str]
    labels: list[str]
    timeline: Timeline
    notes: list[str]

    @property
    def known(self) -> FloatArray:
        return self.values[np.isfinite(self.values)]

    @property
    def has_logs(self) -> bool:
        """Whether all are positive but for stray zeros, far below the rest."""
        values = self.known
        zeros, positive = int((values == 0).sum()), values[values > 0]
        if values.min() < 0 or zeros > max(STRAY_ZEROS * len(values), 1):
            return False
        if not zeros:
            return True
        # A series that sinks to zero by degrees, as in a trough, has no stray there.
        places = np.searchsorted(np.flatnonzero(values > 0), np.flatnonzero(values == 0))
        beside = positive[np.clip([places - 1, places], 0, len(positive) - 1)].max(axis=0)
        around = [np.median(positive[max(place - 12, 0) : place + 12]) for place in places]
        return bool((beside > 0.3 * np.array(around)).all()) and positive.min() > 0.02 * np.median(
            positive
        )

    def on(self, scale: Scale) -> FloatArray:
        """The values on this scale, if they all have one."""
        known = np.isfinite(self.values)
        refused = known & ~scale.allows(self.values)
        if refused.any() and scale.whole:
            raise InputError(
                f"The series is not a share at {_named(self.labels, refused)}: shares lie between "
                "0 and 1, or 0 and 100. Choose another noise."
            )
        if refused.any() and not (scale.power == 0 and self.has_logs):
            needs = "values of 0 or more" if scale.power > 0 else "values above 0"
            raise InputError(
                f"The series is zero or negative at {_named(self.labels, refused)}, and "
                f"{'the log' if scale.power == 0 else scale.name} needs {needs}. "
                "Set transform to none, or leave those observations out."
            )
        y = scale.apply(self.values)
        if not _RANGE[0] < np.abs(y[known]).max() < _RANGE[1]:
            raise InputError(
                "The values are too large or too small to compute with. "
                "Express the series in other units, or leave out any that are codes."
            )
        return y


def read_sample(data: Dataset, options: ModelOptions) -> Sample:
    column, notes = series_column(data, options.column)
    observed, labels = data.numbers(column), list(data.labels)
    observed[np.isinf(observed)] = np.nan
    present = np.flatnonzero(np.isfinite(observed))
    check_series_size(int(present[-1] - present[0] + 1) if len(present) else 0)
    names = named_columns(data, options.predictors)
    if column in names:
        raise InputError(f"“{column}” cannot explain itself. Take it out of the predictors.")
    check_column_count(len(names) + 1)
    predictors = np.column_stack([np.empty((len(data), 0)), *map(data.numbers, names)])
    values = np.where(unit_mask(data, options.exclude), np.nan, observed)
    if (incomplete := np.isfinite(values) & ~np.isfinite(predictors).all(axis=1)).any():
        notes.append(f"Not tested, for lack of a predictor: {_named(labels, incomplete)}.")
        values[incomplete] = np.nan
    _check_length(np.isfinite(values), len(present))
    if not varies(known := values[np.isfinite(values)]):
        raise InputError(
            f"The series “{column}” is constant: every value is {amount(known[0], 6)}, so choose "
            "a column that varies."
        )
    if gaps := int(present[-1] - present[0] + 1) - len(present):
        notes.append(f"The model bridges {counted(gaps, 'missing value')}; a gap is never flagged.")
    timeline = Timeline(len(data), data.dates, data.frequency)
    future = data.values_after(len(data), names)
    return Sample(column, observed, values, predictors, future, names, labels, timeline, notes)


def varies(values: FloatArray) -> bool:
    return bool((np.abs(np.diff(values)) > 1e-13 * np.median(np.abs(values))).any())


def _named(labels: list[str], mask: BoolArray) -> str:
    return name_units(labels, units_of(mask), most=4)


def _check_length(known: BoolArray, present: int) -> None:
    if (count := int(known.sum())) < SHORTEST:
        left = "" if count == present else f" left of {present:,}"
        raise InputError(
            f"The series is too short: it has {counted(count, 'observation')}{left}, "
            f"and the simplest model needs at least {SHORTEST}. "
            f"{'Leave fewer out' if left else 'Use a longer series'}."
        )
