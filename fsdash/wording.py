"""Numbers, lists and units as people read them."""

import math
from collections.abc import Iterable, Sequence


def amount(value: float, digits: int = 3) -> str:
    """A number to a few significant digits: 248, 0.0312, 12,400, 1.2e+15."""
    if not math.isfinite(value):
        return "–"
    if value == 0 or not 1e-4 <= abs(value) < 1e13:
        return f"{value + 0.0:.{digits}g}"
    places = digits - 1 - math.floor(math.log10(abs(value)))
    return f"{round(value, places):,.{max(places, 0)}f}"


def amounts(values: Sequence[float], digits: int = 3) -> list[str]:
    """Numbers to be compared, with even decimals: those of the largest, and up to two more."""
    sizes = [abs(value) for value in values if math.isfinite(value) and value]
    if not sizes or not 1e-4 <= max(sizes) < 1e13:
        return [amount(value, digits) for value in values]
    least, most = (digits - 1 - math.floor(math.log10(pick(sizes))) for pick in (max, min))
    places = max(least, min(most - 1, least + 2), 0)
    return [f"{value:z,.{places}f}" if math.isfinite(value) else "–" for value in values]


def signed(value: float, digits: int = 3) -> str:
    """An amount with its sign: +248, -0.0312."""
    return f"{'-' if value < 0 else '+'}{amount(abs(value), digits)}"


def power_name(power: float) -> str:
    """A Box-Cox power: "logs", "the square root", "the power 0.25"."""
    names = {1.0: "the original scale", 0.0: "logs", 0.5: "the square root", -1.0: "the reciprocal"}
    return names.get(power, f"the power {power:.3g}")


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listing(items: Sequence[str], most: int = 6) -> str:
    """ "a", "a and b", "a, b and c", "a, b, c and 9 more"."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def quoted(*texts: object) -> str:
    """Users' texts, each short and on one line: “a”, “b” and “c”."""
    lines = [" ".join(str(text)[:200].split()) for text in texts]
    return listing([f"“{line if len(line) <= 60 else line[:59] + '…'}”" for line in lines])


def some(texts: Sequence[object], most: int = 8) -> str:
    """Texts to choose from: “a”, “b”, “c”."""
    shown = ", ".join(quoted(text) for text in texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most:,} more"


def runs(units: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last of each stretch of consecutive units."""
    found: list[tuple[int, int]] = []
    for unit in sorted(units):
        start = found.pop()[0] if found and found[-1][1] == unit - 1 else unit
        found.append((start, unit))
    return found


def span(labels: Sequence[str], start: int, end: int | None) -> str:
    """ "Feb 1983", or "Feb 1983 to Nov 1983"."""
    first = labels[start - 1]
    return first if end in (None, start) else f"{first} to {labels[(end or start) - 1]}"


def name_units(labels: Sequence[str], units: Iterable[int], most: int = 6) -> str:
    """Units by their labels, with stretches of three or more as ranges."""
    names: list[str] = []
    for start, end in runs(units):
        names += [span(labels, start, end)] if end - start > 1 else labels[start - 1 : end]
    return listing(names, most)


def name_rows(labels: Sequence[str], units: Sequence[int]) -> str:
    """As `name_units`, for a sentence in which a bare number would read as a count."""
    numbered = all(labels[unit - 1] == str(unit) for unit in units)
    return ("row " if len(units) == 1 else "rows ") * numbered + name_units(labels, units)
