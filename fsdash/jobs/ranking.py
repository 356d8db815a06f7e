"""From the findings in each series to one ranked list, with false discoveries under control."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fsdash.codec import Tree, plain
from fsdash.jobs.sweep import Series, Sweep
from fsdash.options import choice, number, option
from fsdash.wording import amount, counted, signed

FORMAT = 1
_PRINTED_ROWS, _PRINTED_FAILURES = 50, 10
_PUBLIC = ("name", "file", "column", "reported", "p_value", "q_value", "impact", "events", "error")


@dataclass(frozen=True)
class ScreenOptions:
    level: float = option(
        0.05,
        number(1e-9, 0.5, offered=(0.01, 0.05, 0.1)),
        "False discoveries",
        "the expected share of false alarms among the series reported",
    )
    latest: bool = option(
        False, choice(True, False), "Latest period only", "test the latest period only"
    )
    rank: str = option(
        "effect",
        choice("effect", "significance"),
        "Rank by",
        "effect (in the data's units) or significance",
    )


@dataclass(frozen=True)
class Row:
    """One series. Only one that is reported has events, the largest or strongest first."""

    name: str
    file: str
    column: str | None
    origin: Series = field(repr=False)
    reported: bool = False
    p_value: float | None = None  # the chance of anything as strong in one clean series
    q_value: float | None = None  # the least false discovery rate at which it is reported
    impact: float | None = None  # the largest change in one observation, in the data's units
    events: list[Tree] = field(default_factory=list)
    error: str | None = None

    @property
    def finding(self) -> str:
        if not self.events:
            return ""
        more = f", and {len(self.events) - 1} more" if len(self.events) > 1 else ""
        return self.events[0]["text"] + more


@dataclass(frozen=True, repr=False)
class Screening:
    """`series` has those reported first, in rank; then the rest by p-value; then failures."""

    series: list[Row]
    options: Tree
    notes: list[str]

    @property
    def reported(self) -> list[Row]:
        return [row for row in self.series if row.reported]

    @property
    def failed(self) -> list[Row]:
        return [row for row in self.series if row.error]

    @property
    def verdict(self) -> str:
        found, failed = len(self.reported), len(self.failed)
        where = " in the latest period" if self.options["latest"] else ""
        tested = f"{len(self.series) - failed:,} series"
        sentence = f"None of {tested} stands out{where}."
        if found:
            sentence = f"{found:,} of {tested} {'stands' if found == 1 else 'stand'} out{where}."
        if failed == len(self.series):
            return "No series could be analysed."
        return sentence + (f" {failed:,} more could not be analysed." if failed else "")

    def to_dict(self) -> dict[str, Any]:
        """What `fsdash screen --json` prints."""
        rows = [{key: getattr(row, key) for key in _PUBLIC} for row in self.series]
        return plain(
            {"format": FORMAT, "options": self.options, "series": rows, "notes": self.notes}
        )

    def table(self) -> pd.DataFrame:
        names = ["name", "reported", "finding", "impact", "p_value", "q_value", "error"]
        frame = pd.DataFrame({name: [getattr(row, name) for row in self.series] for name in names})
        return frame.astype(dict.fromkeys(names[3:6], float) | {"error": "str"})

    def __str__(self) -> str:
        parts = [self.verdict]
        if self.reported:
            rows = [
                (row.name, row.finding, impact_text(row.impact), chance_text(row.q_value))
                for row in self.reported
            ]
            parts.append(_first(_aligned([("series", "finding", "effect", "q"), *rows]), 1))
        if self.failed:
            failures = [f"{row.name}: {row.error}" for row in self.failed]
            parts.append(_first(failures, 0, _PRINTED_FAILURES))
        if self.notes:
            parts.append(_first([f"Note: {note}" for note in self.notes], 0, _PRINTED_FAILURES))
        return "\n\n".join(parts)

    def __repr__(self) -> str:
        return f"<Screening: {self.verdict}>"


def impact_text(impact: float | None) -> str:
    return "" if impact is None else signed(impact)


def chance_text(chance: float | None) -> str:
    if chance is None:
        return ""
    return "<0.0001" if chance < 1e-4 else amount(chance, 2)


def rank(sweep: Sweep, options: ScreenOptions) -> Screening:
    """Benjamini and Hochberg (1995), on one p-value for each series."""
    from statsmodels.stats.multitest import fdrcorrection

    scope = "latest" if options.latest else "whole"
    tests = {series: sweep.findings[series] for series in sweep.series}
    tests = {series: found.get(scope, found) for series, found in tests.items()}
    p_values = {series: test["p_value"] for series, test in tests.items() if "error" not in test}
    is_reported, adjusted = fdrcorrection(list(p_values.values()), options.level)
    q_values = dict(zip(p_values, adjusted.tolist(), strict=True))
    cutoff = options.level * is_reported.sum() / max(len(p_values), 1)
    rows = []
    for (series, test), name in zip(tests.items(), _names(sweep), strict=True):
        figures = test
        if "error" not in test:
            figures = _figures(test, q_values[series], cutoff, options)
        file = sweep.sources[series.source].name
        rows.append(Row(name, file, series.column, series, **figures))
    rows.sort(key=lambda row: _place(row, options.rank))
    given = {k: v for k, v in sweep.options.items() if k not in ("column", "level")}
    return Screening(rows, plain(options) | given, _notes(sweep))


def _figures(test: Tree, q_value: float, cutoff: float, options: ScreenOptions) -> Tree:
    figures = {"p_value": test["p_value"], "q_value": q_value}
    if q_value > options.level:
        return figures
    # A further event is listed if it would have had the series reported by itself.
    events = [e for e in test["events"] if e["p_value"] <= max(cutoff, test["p_value"])]
    largest = sorted(events, key=lambda event: -abs(event["impact"] or 0))
    return figures | {
        "reported": True,
        "impact": largest[0]["impact"] if events else None,
        "events": largest if options.rank == "effect" else events,
    }


def _place(row: Row, by: str) -> tuple[float, ...]:
    effect = abs(row.impact or 0) if by == "effect" else 0
    strength = max((abs(event["t"] or 0) for event in row.events), default=0)  # p may underflow
    return (row.error is not None, not row.reported, -effect, row.p_value or 0, -strength)


def _names(sweep: Sweep) -> list[str]:
    """The column; among several files, the file too, or the file alone if it has one series."""
    sizes = Counter(series.source for series in sweep.series)

    def name(source: int, column: str | None) -> str:
        file = sweep.sources[source].name
        if column is None or (file and len(sizes) > 1 and sizes[source] == 1):
            return file
        return f"{file}: {column}" if file and len(sizes) > 1 else column

    return [name(*series) for series in sweep.series]


def _notes(sweep: Sweep) -> list[str]:
    notes = [
        f"{name}: {note}" if name and len(sweep.sources) > 1 else note
        for name, data in sweep.sources
        for note in getattr(data, "notes", ())
    ]
    return list(dict.fromkeys(notes))


def _aligned(rows: list[tuple[str, str, str, str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    layout = "{:<%d}  {:<%d}  {:>%d}  {:>%d}" % tuple(widths)  # noqa: UP031
    return [layout.format(*row) for row in rows]


def _first(lines: list[str], headers: int, most: int = _PRINTED_ROWS) -> str:
    rest = len(lines) - headers - most
    ending = [f"... and {counted(rest, 'more', 'more')}"] if rest > 0 else []
    return "\n".join(lines[: headers + most] + ending)
