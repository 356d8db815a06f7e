"""`screen`, and the Screening that it returns."""

from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from fsdash import exports
from fsdash.codec import plain
from fsdash.errors import InputError
from fsdash.jobs.screening import run_screening
from fsdash.methods.screening.ranking import Ranking, Row, chance_text
from fsdash.methods.screening.verdict import verdict
from fsdash.progress import Progress, silent
from fsdash.wording import counted

FORMAT = 1
_PRINTED_ROWS, _PRINTED_FAILURES = 50, 10
_PUBLIC = ("name", "file", "column", "key", "reported", "p_value", "q_value", "impact", "events")


def screen(data: Any, *, progress: Progress = silent, **options: Any) -> "Screening":
    """Find the series that stand out in a file, a Dataset or a DataFrame, or in several.

    Several are given as a list, or as a dict by name. `method="regression", by="product"` fits one
    regression for each key instead. `level` (0.05) is the false discovery rate, `latest=True` tests
    the latest period only, and `rank` is "effect" or "significance". The options of `read` and of
    the method apply to all. Whatever cannot be analysed gets an error in its own row.
    """
    return Screening(run_screening(data, options, progress))


class Screening:
    """`series` has those reported first, in rank; then the rest by p-value; then failures."""

    def __init__(self, ranking: Ranking) -> None:
        self._ranking = ranking
        self.series: list[Row] = ranking.rows
        self.notes: list[str] = ranking.notes
        self.verdict: str = " ".join(verdict(ranking))
        plan = ranking.survey.plan
        given = {k: v for k, v in plan.options.items() if k not in ("column", "level")}
        self.options: dict[str, Any] = plain(ranking.options) | {"method": plan.method} | given

    @property
    def reported(self) -> list[Row]:
        return [row for row in self.series if row.reported]

    @property
    def failed(self) -> list[Row]:
        return [row for row in self.series if row.error]

    @property
    def shared(self) -> list[dict[str, Any]]:
        """The periods in which many series have an event, the widest first."""
        names = {row.origin: row.name for row in self.series}
        return [
            {
                "from": shared.timeline.labels[shared.first],
                "to": shared.timeline.labels[shared.last],
                "series": [names[member] for member in shared.events],
                "passed_by": [names[member] for member in shared.passed_by],
            }
            for shared in self._ranking.shared
        ]

    def to_dict(self) -> dict[str, Any]:
        """What `fsdash screen --json` prints."""
        rows = [{key: getattr(row, key) for key in (*_PUBLIC, "error")} for row in self.series]
        found = {"shared": self.shared, "series": rows, "notes": self.notes}
        return plain({"format": FORMAT, "options": self.options} | found)

    def table(self) -> pd.DataFrame:
        return exports.screening_table(self._ranking)

    def export(self, path: str | PathLike[str]) -> None:
        """Write a report that opens offline (.html), or the table (.csv)."""
        target = Path(path)
        if target.suffix.lower() in (".html", ".htm"):
            from fsdash.web.report import render_screening

            content = render_screening(self._ranking).encode()
        elif target.suffix.lower() == ".csv":
            content = exports.csv(self.table())
        else:
            raise InputError(
                f"Cannot tell what to write to {target.name}: end it in .html or .csv."
            )
        exports.write(target, content)

    def __str__(self) -> str:
        ranking = self._ranking
        parts = ["\n".join(verdict(ranking)) if ranking.shared else self.verdict]
        if self.reported:
            what, size = ("key", "at stake") if ranking.is_regression else ("series", "effect")
            rows = [
                (row.name, row.finding, ranking.impact_text(row), chance_text(row.q_value))
                for row in self.reported
            ]
            parts.append(_first(_aligned([(what, "finding", size, "q"), *rows]), 1))
        if self.failed:
            failures = [f"{row.name}: {row.error}" for row in self.failed]
            parts.append(_first(failures, 0, _PRINTED_FAILURES))
        if self.notes:
            parts.append(_first([f"Note: {note}" for note in self.notes], 0, _PRINTED_FAILURES))
        return "\n\n".join(parts)

    def __repr__(self) -> str:
        return f"<Screening: {self.verdict}>"


def _aligned(rows: list[tuple[str, str, str, str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    layout = "{:<%d}  {:<%d}  {:>%d}  {:>%d}" % tuple(widths)  # noqa: UP031
    return [layout.format(*row) for row in rows]


def _first(lines: list[str], headers: int, most: int = _PRINTED_ROWS) -> str:
    rest = len(lines) - headers - most
    ending = [f"... and {counted(rest, 'more', 'more')}"] if rest > 0 else []
    return "\n".join(lines[: headers + most] + ending)
