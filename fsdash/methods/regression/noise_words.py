"""A regression's noise in plain words."""

import numpy as np

from fsdash.intake import Dataset
from fsdash.methods.regression.noise import CLEAR, SUGGESTIVE, Noise, Pile
from fsdash.wording import amount


def noise_sentences(data: Dataset, response: str, noise: Noise, has_outliers: bool) -> list[str]:
    """What the verdict says of piles and of the spread."""
    sentences = pile_sentences(data, response, noise)
    if noise.varies:
        sentences.append(
            f"The spread {_change(data, noise)}, so each row was judged by its own spread."
        )
    elif has_outliers and noise.may_vary:
        sentences.append(
            f"The spread may change with {driver_name(noise)}, which could account for some "
            "outliers."
        )
    return sentences


def pile_sentences(data: Dataset, response: str, noise: Noise) -> list[str]:
    return [_pile(data, response, noise, pile) for pile in noise.piles]


def noise_evidence(data: Dataset, noise: Noise, given: str) -> str:
    """Why the spread was taken to be steady or not."""
    if noise.evidence is None:
        return "The fit is exact or the response has two values, so there is no spread to model."
    chance = "p < 0.001" if noise.p_value < CLEAR else f"p = {noise.p_value:.2g}"
    driver, by_hand = driver_name(noise), "As set in the options. " * (given != "auto")
    if noise.varies:
        return f"{by_hand}The spread {_change(data, noise)} ({chance})."
    if noise.p_value >= SUGGESTIVE:
        return f"{by_hand}No sign that the spread changes; {driver} comes closest ({chance})."
    if not noise.may_vary:
        reason = ", but only on one side of the fit, as outliers or a curve would make them"
    elif not noise.clearly_varies:
        reason = ", but not clearly enough to give up one spread"
    else:
        reason = "" if by_hand else ", but by too little to matter"
    return f"{by_hand}The residuals' sizes change with {driver} ({chance}){reason}."


def driver_name(noise: Noise) -> str:
    name = noise.evidence and noise.evidence.driver.name
    return "the fitted value" if name is None else name


def _change(data: Dataset, noise: Noise) -> str:
    assert noise.evidence is not None
    driver, rows = noise.evidence.driver, noise.design.eligible
    spread, values = noise.design.spread[rows], driver.values[rows]
    wide, narrow = spread.argmax(), spread.argmin()
    if driver.is_grouping:
        groups = data.frame[driver.name][rows].to_numpy()
        times = f"{amount(spread[wide] / spread[narrow], 2)} times as wide"
        return f"differs by {driver.name}, and is {times} in {groups[wide]} as in {groups[narrow]}"
    verb = "grows" if values[wide] > values[narrow] else "shrinks"
    return f"{verb} with {driver_name(noise)}, by a factor of about {amount(noise.ratio, 2)}"


def _pile(data: Dataset, response: str, noise: Noise, pile: Pile) -> str:
    value = np.format_float_positional(data.numbers(response)[pile.rows][0], 10, trim="-")
    count = f"{pile.rows.sum():,} of {noise.observed.n:,} rows"
    limit, beyond = ("floor", "less") if pile.side < 0 else ("ceiling", "more")
    if pile.is_censored:
        return (
            f"The response is piled up at a {limit} of {value} in {count}, which were read as "
            f"“{value} or {beyond}”."
        )
    cause = f"The response is piled up at a {limit} of {value} in {count}, far from the fit"
    if pile.is_set_aside:
        return f"{cause}, so they were set aside as a group of their own."
    return f"{cause}: a cap, or a code for a missing value."
