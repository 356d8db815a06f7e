"""A sample's data in miniature, for its card."""

from urllib.parse import quote

import numpy as np
import pandas as pd

from fsdash.arrays import FloatArray, IntArray
from fsdash.resources import SAMPLE_DATA
from fsdash.web.samples import SAMPLES

_WIDTH, _HEIGHT = 400, 80  # twice the card's pixels, so that whole numbers will do
_MARGIN = 4


def thumbnail(name: str) -> str:
    """An SVG image as a CSS url, to be used as a mask so that it takes the theme's colour."""
    sample = SAMPLES[name]
    table = pd.read_csv(SAMPLE_DATA / f"{name}.csv")
    if sample.scatter:
        across, up = (table[column].to_numpy(float) for column in sample.scatter)
        places = sorted(set(zip(_pixels(across, _WIDTH), _pixels(-up, _HEIGHT), strict=True)))
        outline, width = "".join(f"M{x} {y}h0" for x, y in places), 6
    else:
        options = sample.options or {}
        names = [options["column"]] if "column" in options else table.columns[1:]
        outline, width = "".join(_curve(table[column].to_numpy(float)) for column in names), 2
    image = (
        f"<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {_WIDTH} {_HEIGHT}'>"
        f"<path d='{outline}' fill='none' stroke='black' stroke-width='{width}' "
        "stroke-linecap='round' stroke-linejoin='round'/></svg>"
    )
    escaped = quote(image, safe=" /:='")
    return f'url("data:image/svg+xml,{escaped}")'


def _curve(values: FloatArray) -> str:
    """A long series keeps the lowest and highest value of each stretch."""
    known = np.flatnonzero(np.isfinite(values))
    stretches = np.array_split(known, min(len(known), _WIDTH // 3))
    kept = np.unique(
        [part[pick(values[part])] for part in stretches for pick in (np.argmin, np.argmax)]
    )
    places = zip(_pixels(kept.astype(float), _WIDTH), _pixels(-values[kept], _HEIGHT), strict=True)
    return "M" + " ".join(f"{x} {y}" for x, y in places)


def _pixels(values: FloatArray, length: int) -> IntArray:
    shares = (values - values.min()) / np.ptp(values)
    return np.round(_MARGIN + shares * (length - 2 * _MARGIN)).astype(np.int64)
