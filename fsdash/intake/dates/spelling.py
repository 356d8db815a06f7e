"""One date, however it is spelt."""

import datetime
import functools
import math
import re
from typing import NamedTuple

from fsdash.intake import vocabulary
from fsdash.intake.vocabulary import MONTHS, WEEKDAYS, fold

DAY, WEEK, MONTH, QUARTER, HALF, YEAR = range(6)  # how long a period a date names: its grain
GRAIN_NAMES = ("daily", "weekly", "monthly", "quarterly", "half-yearly", "yearly")
MONTHS_IN = {MONTH: 1, QUARTER: 3, HALF: 6, YEAR: 12}
FIXED, DAY_OR_MONTH_FIRST, ANY_ORDER, DAY_OR_YEAR_FIRST = range(4)
FULL_YEAR = "\x01"  # starts a date whose first number is its whole year, however small


class Parts(NamedTuple):
    """A date's fields. Where the order is open, they are held as if the day came first."""

    grain: int
    year: int  # below 100 if it was written with two digits
    month: int = 1
    day: int = 1
    order: int = FIXED
    seconds: float = 0.0
    offset: float = math.nan  # seconds ahead of UTC
    has_century: bool = False  # whether a year below 100 is meant as it stands


_MARKERS = {
    **dict.fromkeys((*vocabulary.YEAR, "y", "a", "jj", "x", "cy"), "y"),
    **dict.fromkeys((*vocabulary.HALF, "h", "s", "sem"), "h"),
    **dict.fromkeys((*vocabulary.QUARTER, "q", "t", "k"), "q"),
    **dict.fromkeys((*vocabulary.MONTH, "m"), "m"),
    **dict.fromkeys((*vocabulary.WEEK, "w", "v", "u"), "w"),
    **dict.fromkeys(("d", "日"), "d"),
}
_MARKED_GRAINS = {"h": HALF, "q": QUARTER, "m": MONTH, "w": WEEK}
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_COUNTS = {numeral: count for count, numeral in enumerate(_ROMAN, 1)}
_COUNTS |= {"first": 1, "second": 2, "third": 3, "fourth": 4}
_FILLERS = {"de", "del", "of", "st", "nd", "rd", "th", "er", "e", "eme", "o", "to", "г", "p", "r"}
_FILLERS |= {"ending", "ended", "commencing", "beginning"}
_ISO = re.compile(
    r"([12]\d{3})-(\d\d)-(\d\d)(?:[T ]([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?)?", re.A
)
_CLOCK = re.compile(
    r"(?:(?<=\d)[t:_]|,? +|^)(\d\d?)[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]\.?m\.?)?"
    r" ?(?:(z|utc|gmt)?(?:([-+])(\d\d?):?(\d\d)?)?|([a-z]{3,4}))$"
)
_ZONES = {"cet": 1, "cest": 2, "mez": 1, "mesz": 2, "bst": 1, "eet": 2, "eest": 3, "est": -5}
_ZONES |= {"edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_REMARK = re.compile(r"(?: ?(?:\([^()]*\)|\[[^\[\]]*\]|[*†]| \d\)))+$")
_RANGE = re.compile(r"(.{8,}?)(?: [-–] | to | bis |/(?=\d{4}-))(.{5,})")
_DECIMAL = re.compile(r"-?\d{4}[.,]\d+|-?\d[.,]\d{4}|\d+,\d+|-.*")
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+|[^-–\s./,:_'°]")


@functools.lru_cache(maxsize=2**16)  # each step of finding the layout asks again
def parse_date(text: str) -> Parts | None:
    if iso := _ISO.fullmatch(text):
        year, month, day, hour, minute, second = map(int, iso.groups("0"))
        return Parts(DAY, year, month, day, FIXED, 3600 * hour + 60 * minute + second)
    if full := re.fullmatch(FULL_YEAR + "([0-9]{1,4})(?![0-9])(.*)", text):
        parts = parse_date("2000" + full[2])
        is_date = parts is not None and parts.grain != WEEK and int(full[1]) > 0
        return parts._replace(year=int(full[1]), has_century=True) if parts and is_date else None
    if not 4 <= len(text) <= 64:
        return None
    text = _REMARK.sub("", fold(text.rstrip("⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾")))
    if (span := _RANGE.fullmatch(text)) and (start := _moment(span[1])):
        return start
    return _moment(text)


@functools.lru_cache(maxsize=2**10)
def parse_period(text: str) -> tuple[int, int] | None:
    """The grain and count of a part of any year, such as "März", "Q2" or "M07"."""
    if len(text) > 24:
        return None
    shape, numbers = _tokens(_REMARK.sub("", fold(text)))
    if shape == "R":
        return None  # a month or a quarter: only the whole column can tell
    return _period(shape, numbers)


def roman(text: str) -> int | None:
    return _COUNTS.get(fold(text).rstrip("."))


def clock_seconds(text: str) -> float | None:
    clock = _CLOCK.match(fold(text[:40]))
    return _time_of_day(clock) if clock else None


def _moment(text: str) -> Parts | None:
    clock = _CLOCK.search(text)
    if clock is None or clock.start() < 6:
        return _date(text)
    parts, seconds = _date(text[: clock.start()]), _time_of_day(clock)
    if parts is None or seconds is None or parts.grain != DAY:
        return None
    universal, sign, hours, minutes, zone = clock.groups()[4:]
    offset = 0.0 if universal else 3600 * _ZONES.get(zone, math.nan)
    if sign:
        offset = int(f"{sign}1") * (3600 * int(hours) + 60 * int(minutes or 0))
    return parts._replace(seconds=seconds, offset=offset)


def _time_of_day(clock: re.Match[str]) -> float | None:
    hour, minute = int(clock[1]), int(clock[2])
    second = float((clock[3] or "0").replace(",", "."))
    if clock[4]:
        hour = hour % 12 + 12 * clock[4].startswith("p")
    seconds = 3600 * hour + 60 * minute + second
    return seconds if seconds <= 86_400 and minute < 60 and second < 61 else None


def _tokens(text: str) -> tuple[str, list[int]]:
    """A letter for each piece (Y year, N number, M month name, R numeral, or a marker)."""
    shape, numbers = "", []
    pieces = _TOKEN.findall(text)
    for place, piece in enumerate(pieces):
        if piece.isascii() and piece.isdigit():
            year = len(piece) == 4 and piece[0] in "12"
            shape += "Y" if year else "N" if len(piece) <= 2 else "C" if len(piece) == 8 else "?"
            numbers.append(int(piece))
        elif piece in MONTHS:
            shape += "M"
            numbers.append(MONTHS[piece])
        elif piece in WEEKDAYS and len(pieces) > 3:
            continue
        elif piece in _COUNTS and not (piece in _MARKERS and _number_follows(pieces, place)):
            shape += "R"
            numbers.append(_COUNTS[piece])
        elif piece not in _FILLERS:
            shape += _MARKERS.get(piece, "?")
    return shape, numbers


def _number_follows(pieces: list[str], place: int) -> bool:
    """Tells the prefix in "X2019" and the week in "2019V05" from Roman numerals."""
    following = "".join(pieces[place + 1 : place + 2])
    if pieces[place] == "x":
        return place == 0 and len(following) == 4
    return following.isdigit() and len(following) <= 2


def _date(text: str) -> Parts | None:
    shape, numbers = _tokens(text)
    if shape in ("YyN", "YyR") and numbers[1] <= 1:  # the year's own row: "2019JJ00", "2019 A01"
        return Parts(YEAR, numbers[0])
    if shape == "yN" and text.startswith("fy"):
        return Parts(YEAR, numbers[0])
    shape = re.sub(r"^[wm](?=NMY|MNY|YNN|NNY)|y", "", shape)
    if shape == "Y":
        return Parts(YEAR, numbers[0])
    if whole := _whole_date(shape, numbers):
        return whole
    if shape in ("YN", "NY"):  # "2019-03" and "03/2019", but not the number 2019.3
        year, month = max(numbers), min(numbers)
        return None if _DECIMAL.fullmatch(text) else _in_year(year, (MONTH, month))
    if shape.startswith("Y"):
        return _in_year(numbers[0], _period(shape[1:], numbers[1:]))
    if shape.endswith("Y") or shape in ("MN", "qNN", "NqN", "hNN", "NhN"):
        if shape == "NqN" and numbers[0] > 4:  # "19Q1"
            return _in_year(numbers[0], (QUARTER, numbers[1]))
        return _in_year(numbers[-1], _period(shape[:-1], numbers[:-1]))
    return _in_year(numbers[0], (MONTH, numbers[1])) if shape == "NM" else None


def _whole_date(shape: str, numbers: list[int]) -> Parts | None:
    if shape == "C" and 1000 <= numbers[0] // 10_000 < 3000:
        return Parts(DAY, numbers[0] // 10_000, numbers[0] // 100 % 100, numbers[0] % 100)
    if len(numbers) != 3:
        return None
    first, second, third = numbers
    if shape in ("YNN", "YMN", "YNmNd", "YmNdN"):
        return Parts(DAY, first, second, third)
    if shape in ("MNY", "MNN"):
        return Parts(DAY, third, first, second)
    orders = {"NMY": FIXED, "NRY": FIXED, "NNY": DAY_OR_MONTH_FIRST, "NNN": ANY_ORDER}
    order = DAY_OR_YEAR_FIRST if shape == "NMN" else orders.get(shape)
    return None if order is None else Parts(DAY, third, second, first, order)


def _period(shape: str, numbers: list[int]) -> tuple[int, int] | None:
    if shape in ("M", "R"):
        return MONTH, numbers[0]
    if shape == "MM" and (numbers[1] - numbers[0]) % 12 == 2:  # three months go by their last
        return MONTH, numbers[1]
    if shape == "MM" and numbers == [1, 12]:
        return YEAR, 1
    marker = shape.strip("NR")
    if len(shape) != 2 or marker not in _MARKED_GRAINS:
        return None
    if (marker, numbers[0]) in (("m", 13), ("q", 5), ("h", 3)):  # codes of annual averages
        return YEAR, 1
    return _MARKED_GRAINS[marker], numbers[0]


def _in_year(year: int, period: tuple[int, int] | None) -> Parts | None:
    if period is None:
        return None
    grain, count = period
    if grain != WEEK:
        month = (count - 1) * MONTHS_IN[grain] + 1
        return Parts(grain, year, month) if 1 <= month <= 12 else None
    try:
        monday = datetime.date.fromisocalendar(year, count, 1)
    except ValueError:
        return None
    return Parts(WEEK, monday.year, monday.month, monday.day)
