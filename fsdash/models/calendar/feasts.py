"""The dates of the moving feasts, and the public holidays of countries."""

import warnings
from collections.abc import Iterable
from datetime import date
from functools import cache, lru_cache

import holidays
import numpy as np
from dateutil.easter import easter
from holidays.calendars import _ChineseLunisolar, _IslamicLunar
from holidays.registry import COUNTRIES

from fsdash.errors import InputError

EASTER, LUNAR_NEW_YEAR = "Easter", "the lunar New Year"
EID_AL_FITR, EID_AL_ADHA = "Eid al-Fitr", "Eid al-Adha"
RAMADAN_DAYS = 29  # before Eid al-Fitr


@lru_cache(maxsize=64)
def feast_days(name: str, first_year: int, last_year: int) -> np.ndarray:
    """As datetime64[D], ascending. A year that the tables do not cover has none."""
    years = range(max(first_year, 1583), min(last_year, 4099) + 1)
    return np.array(sorted({day for year in years for day in _feast(name, year)}), "datetime64[D]")


def _feast(name: str, year: int) -> list[date]:
    if name == EASTER:
        return [easter(year)]
    if name == LUNAR_NEW_YEAR:
        found = [_ChineseLunisolar().lunar_new_year_date(year)]
    else:
        lunar = _IslamicLunar()
        found = list(
            (lunar.eid_al_fitr_dates if name == EID_AL_FITR else lunar.eid_al_adha_dates)(year)
        )
    return [day for day, _ in found if day is not None]


def check_country(code: str) -> str:
    """ "US" or "DE-BY", in its usual spelling."""
    country, _, region = code.strip().upper().replace("_", "-").partition("-")
    known = _supported().get(country)
    regions = {each.upper(): each for each in known or ()}
    if known is None or (region and region not in regions):
        raise InputError(
            f"No holidays are known for {code[:20]!r}. Use auto, none, or a country's code such as "
            "US, or DE-BY for one of its regions."
        )
    return f"{country}-{regions[region]}" if region else country


def countries() -> dict[str, str]:
    """The name of each country by its code, in the order of the alphabet."""
    names = {entry[1]: key.replace("_", " ").title() for key, entry in COUNTRIES.items()}
    return dict(sorted(names.items(), key=lambda pair: pair[1]))


def public_holidays(code: str, years: Iterable[int]) -> dict[date, str]:
    """With their English names."""
    country, _, region = code.partition("-")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of years that a country's tables do not cover
        found = holidays.country_holidays(country, region or None, years, language="en_US")
    return {day: name.split("; ")[0].removesuffix(" (estimated)") for day, name in found.items()}


@cache
def _supported() -> dict[str, list[str]]:
    return holidays.list_supported_countries()
