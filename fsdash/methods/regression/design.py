"""From a table and the user's options to the design of a regression."""

from collections.abc import Sequence

import numpy as np

from fsdash.arrays import BoolArray, units_of
from fsdash.errors import InputError
from fsdash.intake import Dataset, check_table_size
from fsdash.methods.inputs import named_columns, transformed, unit_mask
from fsdash.methods.options import power_of
from fsdash.methods.result import Result
from fsdash.methods.sentences import code_note, too_few_rows
from fsdash.models.regression.design import Design, Term, make_design
from fsdash.search.signal import FEWEST_STEPS
from fsdash.wording import counted, name_units, quoted

_MOST_LEVELS = 50
_MOST_COEFFICIENTS = 200


def choose_response(data: Dataset, name: str | None) -> tuple[str, list[str]]:
    """The response's column, and a note if the choice was not the user's."""
    if name is not None or data.column is not None:
        return data.find(name if name is not None else str(data.column)), []
    if not data.numeric_columns:
        raise InputError("The data have no column of numbers to serve as the response.")
    codes = data.codes
    last = [name for name in data.numeric_columns if name not in codes][-1]
    return last, [f"The last numeric column, “{last}”, was taken as the response."]


def choose_columns(
    data: Dataset, response: str, names: Sequence[str]
) -> tuple[list[str], list[str]]:
    """The columns named, or else every other that can serve; and notes on those that cannot."""
    chosen = named_columns(data, names)
    if response in chosen:
        raise InputError(f"“{response}” is the response, so it cannot be a predictor too.")
    observed = np.isfinite(data.numbers(response))
    usable, notes, codes = [], [], data.codes
    for name in chosen or [name for name in data.columns if name != response]:
        values = data.frame[name][observed]
        levels = 0 if name in data.numeric_columns else values.nunique()
        if levels > min(_MOST_LEVELS, max(values.count() // 2, 2)):
            cause = f"“{name}” holds {levels:,} different texts, too many to be groups"
            if chosen:
                raise InputError(f"{cause}. Take it out of the predictors.")
            notes.append(f"{cause}, and was left out.")
        elif not chosen and name in codes:
            notes.append(code_note(name))
        elif not chosen and 2 * values.count() < len(values):
            notes.append(f"“{name}” is empty in most rows, and was left out.")
        else:
            usable.append(name)
    return usable, notes


def column_term(data: Dataset, name: str, rows: BoolArray) -> Term:
    """A numeric column, or a text column as one dummy for each level but the first in `rows`."""
    if name in data.numeric_columns:
        return Term(name, data.numbers(name)[None], (name,))
    texts = data.frame[name]
    levels = sorted(texts[rows].dropna().unique())
    if len(levels) < 2:
        return Term(name, np.zeros((1, len(data))), (name,))
    dummies = np.array([(texts == level).to_numpy(np.float64) for level in levels[1:]])
    dummies[:, ~texts.isin(levels).to_numpy()] = np.nan
    return Term(name, dummies, tuple(f"{name} = {level}" for level in levels[1:]))


def response_name(name: str, power: float) -> str:
    return {1.0: name, 0.0: f"log {name}"}.get(power, f"{name} (power {power:.3g})")


def build_design(
    data: Dataset, response: str, predictors: Sequence[str], power: float, exclude: Sequence[int]
) -> tuple[Design, list[str]]:
    """The design, and notes on the rows and columns that it does without."""
    check_table_size(len(data), len(predictors) + 1)
    excluded, values = unit_mask(data, exclude), data.numbers(response)
    complete = np.isfinite(values) & data.frame[list(predictors)].notna().all(axis=1).to_numpy()
    used = complete & ~excluded
    terms = [column_term(data, name, used) for name in predictors]
    _check_counts(1 + sum(len(term.labels) for term in terms), complete, excluded)
    if np.ptp(values[used]) == 0:
        raise InputError(f"“{response}” never changes. Choose another column as the response.")
    design = make_design(terms, transformed(data, [response], power, used)[:, 0], excluded)
    notes = [redundancy_note(design.redundant)] if design.redundant else []
    if len(design.terms) < len(terms):  # their gaps should not cost any rows
        kept = [term.name for term in design.terms]
        design, more = build_design(data, response, kept, power, exclude)
        return design, notes + [note for note in more if "dropped" not in note]
    if missing := units_of(~design.complete & ~excluded):
        notes.append(
            f"Left out for missing values: {counted(len(missing), 'row')} "
            f"({name_units(data.labels, missing, 12)}). The others keep their numbers."
        )
    notes += [
        f"“{term.name}” is text, so it enters as {counted(len(term.labels), 'dummy', 'dummies')}, "
        f"compared with “{data.frame[term.name][used].min()}”."
        for term in design.terms
        if term.name not in data.numeric_columns
    ]
    return design, notes


def redundancy_note(labels: Sequence[str]) -> str:
    subject = "it is" if len(labels) == 1 else "each is"
    return (
        f"{quoted(*labels)} {'was' if len(labels) == 1 else 'were'} dropped as redundant: "
        f"{subject} constant or follows from the columns before it."
    )


def result_design(data: Dataset, result: Result) -> Design:
    """The design behind a finished analysis."""
    options = result.options
    power = power_of(options["transform"])
    return build_design(
        data, options["response"], options["predictors"], power, options["exclude"]
    )[0]


def _check_counts(p: int, complete: BoolArray, excluded: BoolArray) -> None:
    if p > _MOST_COEFFICIENTS:
        raise InputError(
            f"With a dummy for each text level the model has {p} coefficients, and the limit is "
            f"{_MOST_COEFFICIENTS}. Choose fewer predictors."
        )
    if (complete & ~excluded).sum() < (needed := p + 1 + FEWEST_STEPS):
        needs = f"a model with {counted(p, 'coefficient')} needs at least {needed} rows"
        raise too_few_rows(needs, complete, excluded, " or choose fewer predictors" * (p > 2))
