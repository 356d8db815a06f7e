"""Frequencies."""


def frequency_name(alias: str) -> str:
    names = {"Y": "yearly", "Q": "quarterly", "M": "monthly", "W": "weekly", "D": "daily"}
    return names.get(alias, alias)
