"""What a column of numbers is for: which only count or code the rows, and which is meant."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from fsdash.arrays import FloatArray
from fsdash.intake import vocabulary
from fsdash.intake.dates.spelling import parse_date, parse_period
from fsdash.intake.vocabulary import mentions_time, name_words, time_words, word_set

_MOST_COLUMNS = 200  # that are looked at; a wider table is one of series
_OF_PLACES_AND_GOODS = word_set("zip zipcode postcode plz fips sku ean isbn")
_CODE = _OF_PLACES_AND_GOODS | word_set(
    "id ids identifier code codigo codice kode key uuid guid "
    "rowid objectid rownames wban 编号 編號 序号 序號 代码 代碼 番号 コード 번호 코드"
)
_NUMBERING = word_set("no nr num number nummer numero")  # a code in "Store no", not in "No of"
_COUNTER = _NUMBERING | word_set("row obs index idx seq record entry instant unnamed rank")
_NAMELESS = word_set("column x v")  # as this reader and R name such columns
_IN_TURN = word_set("order invoice ticket receipt transaction serial line row record entry")
_THING = _IN_TURN | word_set(
    "station stn site store shop branch sensor device meter plant customer account product item "
    "part phone employee patient subject region district county dept department route flight zone "
    "stations"
)
_CALENDAR_PARTS = (
    (vocabulary.QUARTER | vocabulary.HALF, 0, 4),
    (word_set("weekday dow dayofweek wday wochentag season"), 0, 7),
    (vocabulary.MONTH - {"mm"} | {"mnth"}, 1, 12),
    (vocabulary.HOUR, 0, 24),
    (vocabulary.DAY, 0, 366),
    (vocabulary.WEEK, 0, 53),
    (vocabulary.MINUTE, 0, 59),
    (word_set("doy yday dayofyear"), 1, 366),
    (vocabulary.YEAR, 1000, 2200),
    (word_set("timestamp epoch time"), 1e8, np.inf),
)
_LIKELIEST_FIRST = (
    word_set("close closing settle schluss schlusskurs cloture cierre 收盘 收盘价 終値 종가"),
    word_set(
        "amount sales revenue turnover value umsatz betrag wert montant ventes valeur importe "
        "ventas valor importo vendite valore omzet bedrag waarde "
        "金额 销售额 销量 売上 売上高 매출액"
    ),
    word_set("total totale gesamt"),
    word_set("count cnt quantity qty anzahl menge quantite cantidad quantita aantal 数量"),
)
_STEPS = word_set("d w m q p obs run step batch lot cycle round sprint wave session trial")
_SEASONS = (
    vocabulary.WEEKDAYS | set(vocabulary.MONTHS) | word_set("spring summer autumn fall winter")
)
_ASIDE = word_set(
    "lat latitude lon lng long longitude elevation altitude error err se sd std stdev unc "
    "uncertainty lower upper flag flags status quality qc tax vat discount lag p prev previous"
)


def auxiliary_columns(numbers: pd.DataFrame, *, dated: bool) -> list[str]:
    """Counters, codes and parts of the date. `numbers` has the rows as the file lists them."""
    if numbers.shape[1] > _MOST_COLUMNS:
        return []
    places = sum(bool(re.fullmatch("[A-Z]{2}", name)) for name in numbers.columns)
    found = []
    for name, column in numbers.items():
        values = column.dropna().to_numpy()
        if len(values) < 4 or (values % 1).any() or (places > 2 and len(name) == 2):
            continue  # among other countries, ID is Indonesia and NO is Norway
        words = name_words(name)
        # Without dates, an x that rises may be a dose, and what the other column depends on.
        is_named = set(words) <= (_COUNTER | _NAMELESS if dated else _COUNTER)
        if (
            _is_code(name, values)
            or ((dated or is_named) and _counts_rows(values, is_named=is_named))
            or (dated and _is_calendar_part(name, values))
        ):
            found.append(name)
    return found


def _is_code(name: str, values: FloatArray) -> bool:
    words = name_words(name.replace("#", " no "))
    if not words:
        return False
    if words[-1] in _CODE or words[0] == "id" or (len(words) > 1 and words[0] in _CODE - {"key"}):
        return True
    glued = re.fullmatch(rf"(\w+?)_?(?:id|code|{'|'.join(_NUMBERING)})", "_".join(words[-2:]))
    if glued and glued[1] in _THING:
        return True
    # Under a bare "Station" or "Store", codes repeat.
    return len(words) == 1 and words[0] in _THING and len(np.unique(values)) <= len(values) / 3


def codes_things(name: str, values: FloatArray) -> bool:
    """Whether a column of codes names shops or counties, and does not number rows in turn."""
    words = set(name_words(name))
    return (len(words) == 1 or _is_code(name, values)) and bool(
        words & (_THING - _IN_TURN | _OF_PLACES_AND_GOODS)
    )


def _counts_rows(values: FloatArray, *, is_named: bool) -> bool:
    """Row numbers, perhaps after some rows were dropped or all were sorted another way."""
    steps = np.diff(values) * np.sign(values[-1] - values[0])
    if (steps > 0).all() and ((steps == 1).mean() >= 0.6 or (is_named and np.median(steps) <= 3)):
        return len(values) >= 8 or is_named
    # Measurements this crowded would repeat.
    is_crowded = len(values) >= 30 and bool(np.ptp(values) < 2 * len(values))
    return is_crowded and len(np.unique(values)) == len(values)


def _is_calendar_part(name: str, values: FloatArray) -> bool:
    words, glued = time_words(name), "".join(name_words(name))
    part = re.sub("of(day|month|year)$", "", glued)  # of "hour_of_day"
    return any(
        ((words and words <= names) or {glued, part} & names)
        and low <= values.min() <= values.max() <= high
        for names, low, high in _CALENDAR_PARTS
    )


def likeliest_series(frame: pd.DataFrame, names: Sequence[str]) -> str:
    """The one that a person would look at: a close, an amount, a value, or else the first."""
    numbers = frame[list(names[:_MOST_COLUMNS])]
    counts, distinct = numbers.count(), numbers.nunique()

    def rank(name: str) -> tuple[object, ...]:
        words = name_words(name.split(", ")[0]) or [""]  # a key may follow the measure
        ends = {words[0], words[-1]} - ({"total"} if len(words) > 1 else set())
        tier = next((k for k, meant in enumerate(_LIKELIEST_FIRST) if ends & meant), None)
        return (
            distinct[name] < 2,
            counts[name] < min(12, counts.max()),
            not _ASIDE.isdisjoint(words),
            (len(_LIKELIEST_FIRST), False) if tier is None else (tier, len(words) > 1),
            distinct[name] <= min(4, counts[name] / 10),  # a switch or a grade
        )

    return min(numbers.columns, key=rank)


def are_times(header: str, labels: Sequence[str]) -> bool:
    """Whether the names of rows put them in order: "Jan 02", "09:30", "Week 3", "t7", "17"."""

    def is_time(label: str) -> bool:
        words = name_words(label)
        is_counted = any(map(str.isdigit, label)) and (
            label[0].isdigit() or mentions_time(label) or not _STEPS.isdisjoint(words)
        )
        is_dated = parse_date(label) or parse_period(label)
        return bool(is_counted or is_dated or not _SEASONS.isdisjoint(words))

    sample = labels[:: len(labels) // 50 + 1]
    if _THING.intersection(name_words(header)) and not mentions_time(header):
        return False
    return bool(time_words(header)) or sum(map(is_time, sample)) > len(sample) / 2


def descriptions(
    names: Sequence[str], keys: Mapping[str, Sequence[str]], stated: Collection[str]
) -> dict[str, str]:
    """The words that a file has for each series that goes by a code."""
    uses = Counter(key for name in names for key in keys.get(name, ()))
    found = {}
    for name in names:
        own = [key for key in keys.get(name, ()) if key not in name]
        chosen = [key for key in own if key in stated]
        if not chosen and own and (codes := sum(map(_looks_coded, name.split(", ")))):
            wordy = [key for key in own if _is_wordy(key) and uses[key] < max(len(names), 2)]
            longest = sorted(wordy, key=lambda key: (uses[key] > 1, -len(key)))[:codes]
            chosen = [key for key in wordy if key in longest]
        if chosen:
            found[name] = ", ".join(chosen)
    return found


def _looks_coded(name: str) -> bool:
    is_word = " " not in name and name.isascii()
    return is_word and (name.isupper() or any(map(str.isdigit, name)))


def _is_wordy(text: str) -> bool:
    has_words = sum(map(str.isalpha, text)) > 1 and not _looks_coded(text)
    return has_words and parse_date(text) is None
