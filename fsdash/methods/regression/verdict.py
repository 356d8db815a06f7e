"""The regression's findings in plain words."""

import math

import numpy as np
from scipy import special

from fsdash.intake import Dataset
from fsdash.methods.options import power_of
from fsdash.methods.regression.design import response_name
from fsdash.methods.regression.noise import MANY, Noise
from fsdash.methods.regression.noise_words import noise_sentences
from fsdash.methods.regression.options import RegressionOptions
from fsdash.methods.regression.outliers import Finding, are_opposed
from fsdash.methods.result import Event
from fsdash.methods.sentences import coarse_steps, copies_note, misfits
from fsdash.models.regression.design import Design, Fit
from fsdash.wording import amount, counted, listing, name_rows, signed

_MOVED = 0.1  # of a coefficient, and at least its standard error


def verdict(
    data: Dataset,
    options: RegressionOptions,
    noise: Noise,
    finding: Finding,
    events: list[Event],
    whole: Fit,
    clean: Fit,
) -> list[str]:
    response = response_name(str(options.response), power_of(options.transform))
    design, terms = noise.design, options.predictors
    predictors = listing(terms) if len(terms) <= 4 else counted(len(terms), "predictor")
    model = f"the regression of {response} on {predictors}"
    outliers, exact, n = finding.outcome.outliers, finding.outcome.exact, design.n
    doubt = [_dependence(finding)] if _is_in_doubt(finding) else []
    allowed = noise_sentences(data, str(options.response), noise, bool(outliers))
    if not outliers:
        quality = "is exact" if exact == n else f"explains {_percent(whole)} of the variation"
        quality += "" if noise.name == "steady" or exact == n else ", once that is allowed for"
        headline = f"No outliers among the {n:,} observations."
        return [headline, *doubt, *allowed, f"T{model[1:]} {quality}."]
    sentences = [
        misfits(data.labels, outliers, n, "observations"),
        *doubt,
        _direction(events, data, model),
        *allowed,
    ]
    if exact == n - len(outliers):
        sentences.append("The others fit it exactly.")
    elif 2 * len(outliers) > n:
        sentences.insert(0, "No one linear model fits most of the data.")
    elif len(outliers) > MANY * n:
        sentences.append("So many suggest a second group, a missing predictor or the wrong scale.")
    return sentences + _influence(design, whole, clean, "it" if len(outliers) == 1 else "them")


def finding_notes(design: Design, finding: Finding) -> list[str]:
    notes, outcome = [], finding.outcome
    if len(finding.tally) > 1 and not _is_in_doubt(finding):
        notes.append(_dependence(finding))
    if outcome.exact == design.n:
        notes.append("The predictors give the response exactly, so there is nothing to test.")
    elif outcome.exact and outcome.exact == outcome.path.signal:
        notes.append(
            f"An exact fit: {outcome.exact:,} observations have no error at all, so every other "
            "one counts as an outlier, however close it is."
        )
    elif outcome.exact:
        notes.append(
            f"{outcome.exact:,} observations fit one equation exactly, as repeated or rounded "
            "values can. The test for outliers starts later, once the others outweigh them."
        )
    if finding.remedy == "copies":
        notes.append(copies_note(design.n - int(outcome.path.steps[-1])))
    if finding.remedy == "rounding":
        notes.append(
            "The response takes few different values, which can raise false alarms. For the "
            "search, they were blurred with random noise of about half the gap between values."
        )
    return notes + coarse_steps(outcome.path)


def effect(observed: float, fitted: float, power: float) -> tuple[str, float]:
    """How far a value is from its fit, for people and in the data's units."""
    if power != 1:
        observed, fitted = (float(special.inv_boxcox(value, power)) for value in (observed, fitted))
    gap = observed - fitted
    if not math.isfinite(gap):
        return "", math.nan
    if power == 0 and fitted > 0:
        return f"{signed(100 * gap / fitted, 2)}%", gap
    return signed(gap), gap


def _is_in_doubt(finding: Finding) -> bool:
    """An eighth of the starts give quite another answer, or a third differ at all."""
    (chosen, agreeing), *others = finding.tally
    total = agreeing + sum(count for _, count in others)
    opposed = sum(count for found, count in others if are_opposed(found, chosen))
    return 8 * opposed >= total or 3 * agreeing <= 2 * total


def _dependence(finding: Finding) -> str:
    (chosen, agreeing), *others = finding.tally
    total = sum(count for _, count in finding.tally)
    low, high = (pick(len(found) for found, _ in others) for pick in (min, max))
    if high == 0:
        instead = "none"
    elif low == high:
        instead = f"a different {low:,}" if low == len(chosen) else counted(low, "outlier")
    else:
        instead = f"from {low:,} to {high:,} outliers"
    rest = "the other finds" if total - agreeing == 1 else "the others find"
    tally = f"{agreeing} of {total} starts {'gives' if agreeing == 1 else 'give'} this answer"
    if _is_in_doubt(finding):
        return f"The verdict depends on where the search starts: {tally}, and {rest} {instead}."
    return f"{tally}; {rest} {instead}."


def _direction(events: list[Event], data: Dataset, model: str) -> str:
    above, first = sum(event.size > 0 for event in events), events[0]
    side, size = "above" if above else "below", f" ({first.effect})" if first.effect else ""
    if len(events) == 1:
        return f"It lies {side} {model}{size}."
    if above in (0, len(events)):
        sides = f"{'Both' if len(events) == 2 else 'All'} lie {side}"
    else:
        sides = (
            f"{above:,} {'lies' if above == 1 else 'lie'} above and {len(events) - above:,} below"
        )
    return f"{sides} {model}; {name_rows(data.labels, [first.start])} stands out most{size}."


def _influence(design: Design, whole: Fit, clean: Fit, them: str) -> list[str]:
    """The slope that the outliers move most, if they move any."""
    labels = [label for term in design.terms for label in term.labels]
    errors = np.maximum(clean.standard_errors, 1e-9 * design.scale[-1] / design.scale[:-1])
    change = np.abs(whole.coefficients - clean.coefficients)
    moves = np.where(change > _MOVED * np.abs(clean.coefficients), change / errors, 0)[1:]
    j = int(moves.argmax())
    before, after = (amount(fit.coefficients[j + 1]) for fit in (whole, clean))
    if moves[j] < 1 or before == after:
        return [f"Leaving {them} out barely changes the slopes."]
    return [f"Leaving {them} out moves the coefficient of {labels[j]} from {before} to {after}."]


def _percent(fit: Fit) -> str:
    return "over 99%" if fit.explained > 0.99 else f"{fit.explained:.0%}"
