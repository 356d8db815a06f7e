"""Names for the patterns that were learned, and the patterns of a country that is imposed."""

import re
from collections import Counter, defaultdict
from datetime import date

import numpy as np

from fsdash.models.calendar.feasts import public_holidays
from fsdash.models.calendar.learning import Days, Recurrence
from fsdash.models.calendar.rules import date_name

# Those tried for names. The first of equals wins.
_COUNTRIES = (
    *("US", "GB", "DE", "FR", "IT", "ES", "NL", "CA", "AU", "BR", "MX", "JP"),
    *("CN", "KR", "IN", "ID", "TR", "RU", "PL", "SE", "CH", "AT", "ZA", "SA"),
)
_YEARS_COMPARED = 6
_WIDELY_KNOWN = 3  # the first countries, whose names may stand on one or two matches
_SURE = 5
_CLEAR_LEAD = 1  # in holidays matched, over any other country, for a country to be named


def imposed(calendar: Days, country: str) -> list[Recurrence]:
    """One for each of its holidays. Those taken on another day share one."""
    dates, by_name = calendar.days.to_numpy("datetime64[D]"), defaultdict(list)
    years = range(calendar.days[0].year, calendar.days[-1].year + 1)
    for day, name in public_holidays(country, years).items():
        by_name["a day off for a weekend holiday" if "observed" in name else name].append(day)
    return [
        Recurrence(name, np.isin(dates, np.array(days, "datetime64[D]")), True, holiday=True)
        for name, days in by_name.items()
    ]


def named(calendar: Days, found: list[Recurrence], country: str) -> tuple[list[Recurrence], str]:
    """With holidays' names where a country's dates match, and that country if it is clear."""
    found = _runs_joined(calendar, found)
    yearly = [each for each in found if each.yearly and each.beside is None]
    names: dict[int, str] = {}
    if yearly:
        years = sorted(set(calendar.days.year))[-_YEARS_COMPARED:]
        recent = np.asarray(calendar.days.year >= years[0])
        periods = {
            id(each.days): np.flatnonzero(calendar.periods_with(each.days & recent)).tolist()
            for each in yearly
        }
        matches = {}
        for code in [country] if country else _COUNTRIES:
            known = public_holidays(code, years)
            matches[code] = _matches(calendar, periods, known)
            if len(matches[code]) >= max(_SURE, 0.6 * len(known) / len(years)):
                break  # most of its holidays are there, and looking up the others takes long
        best, *others = sorted(matches, key=lambda code: -len(matches[code]))
        if len(matches[best]) < _SURE:  # among so many countries, one matches any date or two
            best = next(
                code
                for code in matches
                if len(matches[code]) >= max(len(matches[best]) - 1, 0)
                and (matches[code] or not matches[best])
            )
        is_clear = country or len(matches[best]) > 2 or best in _COUNTRIES[:_WIDELY_KNOWN]
        names = matches[best] if is_clear else {}
        if len(names) >= max((len(matches[code]) for code in others), default=0) + _CLEAR_LEAD:
            country = best if len(names) > 2 else country

    def name_of(each: Recurrence) -> str:
        if each.beside is not None:
            steps, root = 1, each.beside
            while root.beside is not None and root.name == each.name:
                steps, root = steps + 1, root.beside
            _, unit, side = each.name.split()
            return f"{each.name if steps == 1 else f'{steps} {unit}s {side}'} {name_of(root)}"
        name = names.get(id(each.days), each.name)
        if calendar.weekly and re.search("Easter|Good Friday", name):
            name = "Easter"
        return f"the week of {name}" if calendar.weekly and name != "Ramadan" else name

    holiday_ids = set(names)
    renamed = [
        each._replace(
            name=name_of(each).replace(" the week of ", " "), holiday=id(each.days) in holiday_ids
        )
        for each in found
    ]
    return renamed, country


def _matches(
    calendar: Days, periods: dict[int, list[int]], known: dict[date, str]
) -> dict[int, str]:
    """The holiday that falls in most of each pattern's periods, by the id of its days."""
    first, count = calendar.days[0].date(), len(calendar.days)
    by_period = defaultdict(list)
    for day, name in known.items():
        if "observed" not in name and 0 <= (place := (day - first).days) < count:
            by_period[int(calendar.period_of_day[place])].append(name)
    matched = {}
    for key, own in periods.items():
        names = Counter(name for period in own for name in by_period.get(period, ()))
        if names and (best := names.most_common(1)[0])[1] >= 0.75 * len(own):
            matched[key] = best[0]
    return matched


def _runs_joined(calendar: Days, found: list[Recurrence]) -> list[Recurrence]:
    """A week or more of dates that follow each other, on one side, share a name."""
    dated = {
        id(each): calendar.days[each.days][0].replace(year=2000)
        for each in found
        if re.fullmatch(r"\d+ [A-Z][a-z]+", each.name) and not calendar.weekly
    }
    runs: list[list[Recurrence]] = []
    for each in sorted((each for each in found if id(each) in dated), key=lambda e: dated[id(e)]):
        last = runs[-1][-1] if runs else None
        if last and (dated[id(each)] - dated[id(last)]).days <= 2 and last[3:5] == each[3:5]:
            runs[-1].append(each)
        else:
            runs.append([each])
    names = {
        id(each): f"{date_name(dated[id(run[0])])} to {date_name(dated[id(run[-1])])}"
        for run in runs
        for each in run
        if len(run) >= 7
    }
    return [
        each._replace(name=names[id(each)], yearly=False) if id(each) in names else each
        for each in found
    ]
