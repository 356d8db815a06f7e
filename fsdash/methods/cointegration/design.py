"""From a Dataset and options to the system of equations."""

from dataclasses import dataclass, replace

import numpy as np

from fsdash.arrays import BoolArray, FloatArray
from fsdash.errors import InputError
from fsdash.intake import Dataset, check_series_size
from fsdash.methods.cointegration.options import MOST_SERIES, CointegrationOptions
from fsdash.methods.inputs import named_columns, unit_mask
from fsdash.methods.multivariate.table import Variables, choose_variables
from fsdash.methods.options import Treatment
from fsdash.models.multivariate.columns import first_dependence
from fsdash.models.vecm.outliers import fewest_equations
from fsdash.models.vecm.selection import best_lags, best_rank
from fsdash.models.vecm.system import System, johansen, make_system
from fsdash.wording import counted

_SEASONS = {"Q": 4, "M": 12, "D": 7, "B": 5}
_MOST_PROPOSED_LAGS = 8
_EQUATIONS_PER_COLUMN = 3  # that a proposed lag order must leave


@dataclass(frozen=True, eq=False)
class Design:
    variables: Variables
    system: System  # of the standard values
    eligible: BoolArray  # the equations that are complete and have no impulse dummy
    rank: int


def build_design(
    data: Dataset, options: CointegrationOptions
) -> tuple[Design, CointegrationOptions, list[str]]:
    """The design, the options as resolved, and notes."""
    check_series_size(len(data))
    dummies = named_columns(data, options.dummies)
    variables, options, notes = choose_variables(data, options, reserved=dummies, differenced=True)
    options = replace(options, dummies=tuple(dummies))
    _check_options(data, options)
    if data.dates is None:
        notes.append("The data have no dates, so the rows were taken to be in order of time.")
    if options.lags == "auto":
        lags = _propose_lags(data, variables, options)
        options = replace(options, lags=lags)
        notes.append(f"The Hannan-Quinn criterion proposed {counted(lags, 'lag')} of the changes.")
    system, eligible = _system(data, variables, options, int(options.lags))
    if options.constant == "restricted":
        system = system.restricted()
    if options.rank == "auto":
        options = replace(options, rank=best_rank(johansen(system, 0, eligible)))
        notes.append(f"The trace test at 5% proposed rank {options.rank}.")
    if dummies or any(event.kind in ("level_shift", "patch") for event in options.treat):
        notes.append("The trace test's p-values are rough if a dummy lasts for many periods.")
    return Design(variables, system, eligible, int(options.rank)), options, notes


def _check_options(data: Dataset, options: CointegrationOptions) -> None:
    p = len(options.columns)
    if p > MOST_SERIES:
        raise InputError(
            f"A system can have up to {MOST_SERIES} series, and this one has {p}. "
            "Choose fewer columns."
        )
    if options.rank != "auto" and int(options.rank) > p:
        raise InputError(f"With {p} series the rank is at most {p}, not {options.rank}.")
    for name in set(options.dummies) & set(options.columns):
        raise InputError(f"“{name}” cannot be both a series and a dummy. Take it out of one list.")
    if options.seasonal and data.frequency not in _SEASONS:
        raise InputError(
            "Seasonal dummies need quarterly, monthly or daily dates. Switch seasonal off, or "
            "give your own columns as dummies."
        )
    unit_mask(data, [event.end or event.start for event in options.treat])


def _propose_lags(data: Dataset, variables: Variables, options: CointegrationOptions) -> int:
    """The best order up to the longest that the data can carry."""
    for lags in range(min(_MOST_PROPOSED_LAGS, round(len(data) ** (1 / 3))), 0, -1):
        try:
            system, eligible = _system(data, variables, options, lags)
        except InputError:
            continue
        if eligible.sum() >= _EQUATIONS_PER_COLUMN * (system.table.shape[1] - system.p):
            return best_lags(system, eligible)
    return 0


def _system(
    data: Dataset, variables: Variables, options: CointegrationOptions, lags: int
) -> tuple[System, BoolArray]:
    values = np.where(variables.eligible[:, None], variables.standard, np.nan)
    dummies = _given_dummies(data, options)
    system = make_system(values, lags, _stacked(list(dummies.values()), len(data)))
    eligible = system.complete & ~_impulses(options.treat, lags, len(data))
    lasting = [event for event in options.treat if event.kind in ("level_shift", "patch")]
    _check_length(system, int(eligible.sum()), len(lasting))
    _check_dependence(system, eligible, list(dummies), variables.names)
    columns, units = list(dummies.values()), np.arange(1, len(data) + 1)
    for event in lasting:
        last = (event.end or event.start) if event.kind == "patch" else len(data)
        step = ((units >= event.start) & (units <= last)).astype(np.float64)
        if first_dependence(_stacked([*columns, step], len(data))[eligible]) is None:
            columns.append(step)  # otherwise the impulses and the other dummies already do its work
    return make_system(values, lags, _stacked(columns, len(data))), eligible


def _stacked(columns: list[FloatArray], length: int) -> FloatArray:
    return np.array(columns).reshape(-1, length).T


def _given_dummies(data: Dataset, options: CointegrationOptions) -> dict[str, FloatArray]:
    """The seasonal dummies and the user's columns, scaled to at most 1."""
    seasons = _SEASONS[str(data.frequency)] if options.seasonal else 1
    dummies = {
        f"season {j}": (np.arange(len(data)) % seasons == j) - 1 / seasons
        for j in range(1, seasons)
    }
    for name in options.dummies:
        values = data.numbers(name)
        dummies[name] = values / (np.abs(values[np.isfinite(values)]).max(initial=0) or 1)
    return dummies


def _impulses(events: tuple[Treatment, ...], lags: int, length: int) -> BoolArray:
    """The equations that the events give a dummy each, which is to leave them out of the fit."""
    hit = np.zeros(length, np.bool_)
    for event in events:
        first, last = event.start - 1, event.end or event.start
        if event.kind == "innovation":
            hit[first:last] = True
        elif event.kind == "additive":
            hit[first : last + lags + 1] = True
        else:
            hit[first : first + lags + 1] = True
            hit[last : last + lags + 1] |= event.kind == "patch"
    return hit


def _check_length(system: System, equations: int, steps: int) -> None:
    needed, length = fewest_equations(system.table.shape[1] + steps), len(system.complete)
    if equations < needed:
        lost = length - system.lags - 1 - equations
        gaps = f", of which gaps, exclusions and dummies take {lost}" if lost > 0 else ""
        raise InputError(
            f"There are too few rows: {system.p} series with {counted(system.lags, 'lag')} need at "
            f"least {needed + system.lags + 1}, and the data have {length}{gaps}. "
            f"{'Leave fewer out' if lost > length / 2 else 'Add rows'}, or choose fewer series, "
            "lags or dummies."
        )


def _check_dependence(
    system: System, eligible: BoolArray, dummies: list[str], names: list[str]
) -> None:
    for name, changes in zip(names, system.changes[eligible].T, strict=True):
        if np.ptp(changes) < 1e-9:
            raise InputError(
                f"“{name}” changes by the same amount in every period. Take it out of the columns."
            )
    if (found := first_dependence(system.table[eligible, 1:])) is None:
        return
    if found.column < len(dummies):
        raise InputError(
            f"The dummy “{dummies[found.column]}” is constant, or follows from the other dummies, "
            "over the periods that are fitted. Take it out of the dummies."
        )
    involved = [j - len(dummies) for j in (found.column, *found.sources) if j >= len(dummies)]
    name = names[max(j % system.p for j in involved)]
    raise InputError(
        f"“{name}” follows exactly from its own past, the other series or the dummies, so it has "
        "no error to test. Take it out of the columns."
    )
