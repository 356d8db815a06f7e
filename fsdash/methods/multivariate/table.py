"""From a Dataset to the columns that a search in several variables can use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray, units_of
from fsdash.errors import InputError
from fsdash.intake import Dataset, check_table_size
from fsdash.methods.inputs import column_values, named_columns, transformed, unit_mask
from fsdash.methods.multivariate.options import TableOptions, read_powers, spell_powers
from fsdash.methods.options import power_of, transform_of
from fsdash.methods.sentences import code_note, copies_note, too_few_rows
from fsdash.models.multivariate.columns import (
    first_dependence,
    originals,
    prefers_logs,
    robust_scale,
    spread_ties,
)
from fsdash.search.signal import FEWEST_STEPS
from fsdash.wording import amount, counted, name_units, quoted

Options = TypeVar("Options", bound=TableOptions)
_FURTHEST = 1e12  # robust standard deviations; squares of more would swamp every other unit


@dataclass(frozen=True, eq=False)
class Variables:
    names: list[str]
    values: FloatArray  # (n, v) on the scale analysed, with NaN for missing
    eligible: BoolArray  # complete rows that the user has not left out
    centre: FloatArray  # (v,)
    scale: FloatArray  # (v,)
    powers: FloatArray  # (v,)
    original: IntArray  # (n,) of a copied row, the index of the first like it; otherwise its own

    @property
    def distinct(self) -> BoolArray:
        """The rows to search."""
        return self.eligible & (self.original == np.arange(len(self.original)))

    @property
    def complete(self) -> BoolArray:
        return _complete(self.values)

    @property
    def standard(self) -> FloatArray:
        """The values in robust standard deviations from the median; 0 in incomplete rows."""
        scaled = np.clip((self.values - self.centre) / self.scale, -_FURTHEST, _FURTHEST)
        return np.where(self.complete[:, None], scaled, 0)

    def in_data_units(self, standard: FloatArray) -> FloatArray:
        return self.centre + self.scale * standard


def has_several_columns(data: Dataset) -> bool:
    return len(data.numeric_columns) > 1


def choose_variables(
    data: Dataset, options: Options, *, reserved: Sequence[str] = (), differenced: bool = False
) -> tuple[Variables, Options, list[str]]:
    """The variables, the options as resolved, and notes.

    A column that cannot serve is refused if the user named it, and otherwise left out.
    """
    names = named_columns(data, options.columns)
    codes = [] if names else [name for name in data.codes if name not in reserved]
    names = names or [name for name in data.numeric_columns if name not in (*reserved, *codes)]
    check_table_size(len(data), len(names))
    excluded = unit_mask(data, options.exclude)
    causes: list[str] = []
    fewest, is_named = options.fewest_columns, bool(options.columns)
    while len(names) >= fewest and (flaw := _first_flaw(data, names, excluded, is_named)):
        if options.columns:
            raise InputError(f"{flaw[1]}. Take it out of the columns.")
        names.remove(flaw[0])
        causes.append(flaw[1])
    if len(names) < fewest:
        left = f"only {quoted(*names)}" if names else "none"
        raise InputError(
            f"{''.join(f'{cause}. ' for cause in causes[:3])}This method needs two or more columns "
            f"of numbers and has {left}. Choose more columns, or use the method series."
        )
    notes = [*map(code_note, codes), *(f"{cause}, so it was left out." for cause in causes)]
    values = column_values(data, names)
    complete = _complete(values)
    eligible = complete & ~excluded
    if options.transform == "auto":
        power = 0.0 if prefers_logs(values[eligible], differenced) else 1.0
        notes.append(f"The columns were analysed {'as they are' if power else 'in logs'}.")
    else:
        power = power_of(options.transform)
    own = {data.find(name): value for name, value in read_powers(options.powers).items()}
    own = {name: value for name, value in own.items() if name in names}
    original = np.arange(len(values))
    if not differenced:
        original[eligible] = original[eligible][
            originals(values[eligible], _fewest_rows(len(names)))
        ]
    lift = lifts(values[eligible])
    notes += [
        f"“{name}” has zeros, so {amount(step)} was added to it before the power was taken."
        for name, step in zip(names, lift, strict=True)
        if step and own.get(name, 1) != 1
    ]
    powers = np.array([own.get(name, power) for name in names], np.float64)
    values = np.column_stack(
        [
            transformed(data, [name], powers[j], eligible, lift[j] * (own.get(name, 1) != 1))
            for j, name in enumerate(names)
        ]
    )
    if missing := units_of(~complete):
        where = name_units(data.labels, missing, 12)
        notes.append(f"Missing values keep {counted(len(missing), 'row')} out of the fit: {where}.")
    distinct = eligible & (original == np.arange(len(original)))
    variables = Variables(
        names, values, eligible, *robust_scale(values[distinct]), powers, original
    )
    if copies := int((eligible & ~distinct).sum()):
        notes.append(copies_note(copies))
    resolved = replace(
        options, columns=tuple(names), transform=transform_of(power), powers=spell_powers(own)
    )
    return variables, resolved, notes


def lifts(values: FloatArray) -> FloatArray:
    """What a column that starts at 0 needs added to take a power: its least positive value."""
    least = np.where(values > 0, values, np.inf).min(axis=0)
    return np.where(values.min(axis=0) == 0, least, 0)


def untied(variables: Variables, seed: int) -> tuple[FloatArray, list[str]]:
    """The standard values with heavy ties spread out, and a note if there were any."""
    standard = variables.standard
    rows = variables.distinct
    standard[rows], spread = spread_ties(standard[rows], np.random.default_rng(seed))
    names = [name for name, is_spread in zip(variables.names, spread, strict=True) if is_spread]
    note = (
        f"Many rows share one value of {quoted(*names)}, which would raise false alarms. For the "
        "search, each value was moved at random within the interval that rounds to it."
    )
    return standard, [note] if names else []


def _complete(values: FloatArray) -> BoolArray:
    return np.asarray(np.isfinite(values).all(axis=1))


def _first_flaw(
    data: Dataset, names: list[str], excluded: BoolArray, named: bool
) -> tuple[str, str] | None:
    """A column that cannot serve, and why."""
    values = column_values(data, names)
    complete, values = _complete(values), values[~excluded]
    present = np.isfinite(values)
    for name, count in zip(names, present.sum(axis=0), strict=True):
        if len(values) and (count == 0 or (not named and 2 * count < present.sum(axis=0).max())):
            return name, f"“{name}” is empty{' in most rows' if count else ''}"
    values = values[present.all(axis=1)]
    _check_rows(len(names), complete, excluded)
    for name, column in zip(names, values.T, strict=True):
        distinct = len(np.unique(column))
        if distinct == 1:
            return name, f"“{name}” is constant"
        if distinct == 2 and not named:
            return name, f"“{name}” takes only two values"
        if not named and (np.diff(column) == 1).all():
            return name, f"“{name}” only counts the rows"
    if (found := first_dependence(values)) is None:
        return None
    name, sources = names[found.column], quoted(*[names[j] for j in found.sources])
    if not found.sources:
        return name, f"“{name}” is all but constant"
    if len(found.sources) > 1:
        return name, f"“{name}” follows exactly from {sources}"
    return name, f"“{name}” is a multiple of {sources}{', plus a constant' * found.has_constant}"


def _fewest_rows(variables: int) -> int:
    return max(2 * variables + 2, variables + 2 + FEWEST_STEPS, 10)


def _check_rows(variables: int, complete: BoolArray, excluded: BoolArray) -> None:
    needed = _fewest_rows(variables)
    if (complete & ~excluded).sum() < needed:
        needs = f"{counted(variables, 'column')} need{'s' * (variables == 1)} at least {needed}"
        raise too_few_rows(needs, complete, excluded, " or choose fewer columns" * (variables > 2))
