"""The samples that the page offers, and what to look for in each."""

from typing import NamedTuple

from fsdash.codec import Tree
from fsdash.errors import InputError
from fsdash.intake import Dataset, read
from fsdash.resources import SAMPLE_DATA


class Sample(NamedTuple):
    title: str
    look_for: str
    method: str = "series"
    options: Tree | None = None
    scatter: tuple[str, str] | None = None  # the columns across and up in a table's thumbnail


SHELVES: dict[str, dict[str, Sample]] = {
    "Time series": {
        "uk_driver_deaths": Sample(
            "UK driver deaths", "Seat belts became law in February 1983. Look for the fall."
        ),
        "elec_equip_altered": Sample(
            "Electrical equipment, altered",
            "We raised ten months of 2012 by 20%. They hide each other, but enter last.",
        ),
        "elec_equip": Sample(
            "Electrical equipment",
            "The real series. The slump of 2009 is a break; that of 2001 is a gradual turn.",
        ),
        "nile": Sample("The Nile", "A century of yearly flow, with one lasting drop."),
        "air_passengers": Sample(
            "Air passengers", "The season grows with the level. See why logs are chosen."
        ),
        "uk_gas": Sample("UK gas, quarterly", "Look at 1970 and 1971, when the season changes."),
        "us_births": Sample(
            "US births, daily",
            "Holidays recur, so they are patterns and not events. See what is left.",
        ),
        "bike_rentals": Sample(
            "Bike rentals, hourly",
            "Washington, 2011. Find a hurricane, and the earthquake of 23 August in the calendar.",
        ),
        "ar3_patch": Sample(
            "A simulated patch",
            "The standard sampler misses part of 38 to 41. The adaptive one does not.",
            "patches",
            {"column": "observed", "order": 3},
        ),
    },
    "Regression": {
        "ozone": Sample(
            "Los Angeles ozone",
            "Choose logs in the fan plot, then a small model in the candlestick.",
            "regression",
            {"response": "ozone"},
            ("trend", "ozone"),
        ),
        "stars": Sample(
            "Stars",
            "Four giants turn the fitted line the wrong way.",
            "regression",
            {"response": "log_light"},
            ("log_temperature", "log_light"),
        ),
        "wool": Sample(
            "Wool",
            "What looks like outliers is the wrong scale. Try the fan plot.",
            "regression",
            {"response": "cycles"},
            ("length", "cycles"),
        ),
    },
    "Several variables": {
        "old_faithful": Sample(
            "Old Faithful",
            "Two kinds of eruption. Brush a peak to see each.",
            "clusters",
            scatter=("eruptions", "waiting"),
        ),
        "hbk": Sample(
            "Hawkins, Bradu and Kass",
            "Fourteen outliers that mask one another.",
            "multivariate",
            scatter=("X2", "Y"),
        ),
        "danish_money": Sample(
            "Danish money demand",
            "See which quarters sway the test for a long-run relation.",
            "cointegration",
        ),
        "us_macro": Sample(
            "US output and spending",
            "Three series that drift together. Look for the quarters that break step.",
            "cointegration",
            {"rank": 1},
        ),
    },
}
SAMPLES = {name: sample for shelf in SHELVES.values() for name, sample in shelf.items()}


def read_sample(name: str) -> tuple[Sample, bytes]:
    if name not in SAMPLES:
        raise InputError(f"There is no sample called “{name[:60]}”. Pick one from the list.")
    return SAMPLES[name], (SAMPLE_DATA / f"{name}.csv").read_bytes()


def look_for(data: Dataset) -> str:
    """What to look for, if these data are a sample and not just named like one."""
    name = data.name.removesuffix(".csv")
    is_sample = name in SAMPLES and read(read_sample(name)[1]).frame.equals(data.frame)
    return SAMPLES[name].look_for if is_sample else ""
