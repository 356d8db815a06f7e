"""A series and its predictors, checked before any model is fitted."""

from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, units_of
from fsdash.errors import InputError
from fsdash.intake import Dataset, check_column_count, check_series_size
from fsdash.methods.inputs import named_columns, series_column, unit_mask
from fsdash.methods.series.options import ModelOptions
from fsdash.methods.series.scale import Scale
from fsdash.models.structural import Model
from fsdash.wording import amount, counted, name_units

SHORTEST = Model(slope=False).minimum_length()
_RANGE = (1e-120, 1e120)  # whose squares, and sums of them, a float still holds


class Sample(NamedTuple):
    column: str
    observed: FloatArray  # (T,) as in the data
    values: FloatArray  # (T,) NaN also where a unit is left out
    predictors: FloatArray  # (T, k)
    predictor_names: list[str]
    labels: list[str]
    notes: list[str]

    @property
    def count(self) -> int:  # type: ignore[override]
        return int(np.isfinite(self.values).sum())

    def on(self, scale: Scale) -> FloatArray:
        """The values on this scale, if they all have one."""
        known = np.isfinite(self.values)
        if (refused := known & ~scale.allows(self.values)).any():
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
    notes += _check_variation(values[np.isfinite(values)])
    if gaps := int(present[-1] - present[0] + 1) - len(present):
        notes.append(f"The model bridges {counted(gaps, 'missing value')}; a gap is never flagged.")
    return Sample(column, observed, values, predictors, names, labels, notes)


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


def _check_variation(values: FloatArray) -> list[str]:
    """With ties in the majority the typical error is zero, and every change would be an event."""
    rounding = 1e-13 * np.median(np.abs(values))
    changes = int((np.abs(np.diff(values)) > rounding).sum())
    if not changes:
        raise InputError(
            f"The series is constant: every value is {amount(values[0], 6)}, so choose a column "
            "that varies."
        )
    distinct, counts = np.unique(values, return_counts=True)
    commonest, share = distinct[counts.argmax()], counts.max() / len(values)
    repeats = 1 - changes / (len(values) - 1)
    if changes <= min(max(6, 0.04 * len(values)), 20) and repeats > 0.5:
        return [
            f"The series changes only {counted(changes, 'time')} and is otherwise tied, "
            "so there is no noise to judge by and any change may count as an event."
        ]
    way_out = "Add the values up over longer periods, or use a model for counts."
    if share > 0.5:
        ties = "zeros" if commonest == 0 else f"ties at {amount(commonest, 6)}"
        raise InputError(
            f"The series is mostly {ties} ({share:.0%} of its values), so every other value would "
            f"look like an outlier. {way_out}"
        )
    if repeats > 0.5:
        raise InputError(
            f"The series is a staircase of ties ({repeats:.0%} of its values repeat the one "
            "before), so every step would look like an event. Use unrounded values, or keep one "
            "value for each longer period."
        )
    if max(share, repeats) > 0.25:
        ties = "zeros" if commonest == 0 and share > repeats else "ties"
        return [
            f"Many values are {ties} ({max(share, repeats):.0%}), which the model does not expect, "
            "so false alarms may be more common than the level says."
        ]
    return []
