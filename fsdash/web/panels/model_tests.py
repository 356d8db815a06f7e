"""The rank, α and β, and the tests of a cointegrated system, before and after dummies."""

import math
from collections.abc import Callable, Sequence

from fsdash.codec import Tree
from fsdash.methods import INTERVENTIONS
from fsdash.methods.result import EVENT_KINDS, Result
from fsdash.web.drawing import Action, Drawing, Table
from fsdash.web.panel import Panel, Scene, is_refit
from fsdash.wording import amount, span

_SYSTEM_TESTS = {"autocorrelation": "Autocorrelation", "normality": "Normality", "arch": "ARCH"}
_RESIDUALS = {
    "deviation": "Std. dev.",
    "skewness": "Skewness",
    "kurtosis": "Kurtosis",
    "r_squared": "R²",
    "arch": "ARCH",
    "normality": "Normality",
}
_RESTRICTIONS = {
    "stationarity": "Is stationary",
    "weak_exogeneity": "Is weakly exogenous",
    "unit_vector": "Has a unit vector in α",
}

Cell = Callable[[Callable[[Tree], object]], str]
"""Turns a way to read one figure from a result's details into "before → after"."""


def draw(scene: Scene) -> Drawing:
    result, names = scene.result, scene.result.options["columns"]
    fits = [scene.views["before"].details] * is_refit(result) + [result.details]

    def cell(read: Callable[[Tree], object]) -> str:
        return " → ".join(_shown(read(fit)) for fit in fits).replace(" ", "\N{NO-BREAK SPACE}")

    tables = [
        _rank_table(cell, len(names)),
        _system_table(cell, result.details["tests"]),
        *_relation_tables(cell, names, result.options),
        _series_table(cell, names, _RESIDUALS, "Residuals of each series"),
    ]
    if 0 < result.options["rank"] < len(names):
        tables.append(_series_table(cell, names, _RESTRICTIONS, "Hypotheses on each series"))
    if result.events or result.options["treat"]:
        tables.append(_dummy_table(result))
    text = "Each cell reads before → after the dummies." if is_refit(result) else ""
    if result.events and not is_refit(result):
        text = "These figures include the outliers. Treat them as dummies to see what changes."
    return Drawing(text=text, tables=tables, actions=_actions(result), height=1200)


def _shown(value: object) -> str:
    if not isinstance(value, dict):
        return amount(value) if isinstance(value, float) else str(value)
    if math.isnan(value["statistic"]):
        return "too few rows"
    p_value = "<0.001" if value["p_value"] < 0.001 else f"{value['p_value']:.3f}"
    return f"{value['statistic']:,.1f} [{p_value}]"


def _rank_table(cell: Cell, p: int) -> Table:
    def row(r: int) -> list[str]:
        return [
            str(r),
            cell(lambda fit: fit["eigenvalues"][r]),
            cell(lambda fit: {"statistic": fit["trace"][r], "p_value": fit["trace_p_values"][r]}),
        ]

    caption = f"The trace test chooses rank {cell(lambda fit: fit['tests']['rank'])}"
    return Table(["Rank", "Eigenvalue", "Trace"], [row(r) for r in range(p)], caption=caption)


def _system_table(cell: Cell, tests: Tree) -> Table:
    def row(key: str, title: str) -> list[str]:
        return [title, cell(lambda fit: fit["tests"][key])]

    rows = [row(key, f"{name}, χ²({tests[key]['degrees']})") for key, name in _SYSTEM_TESTS.items()]
    rows.append(row("trace_correlation", "Trace correlation"))
    return Table(["Test", "Statistic"], rows, caption="Residuals of the system")


def _relation_tables(cell: Cell, names: Sequence[str], options: Tree) -> list[Table]:
    def row(j: int, k: int) -> list[str]:
        return [names[j], cell(lambda fit: fit["beta"][j, k]), cell(lambda fit: fit["alpha"][j, k])]

    def constant(k: int) -> list[list[str]]:
        if options["constant"] == "free":
            return []
        return [["Constant", cell(lambda fit: fit["constants"][k]), ""]]

    return [
        Table(
            ["Series", "β, its weight", "α, its adjustment"],
            [row(j, k) for j in range(len(names))] + constant(k),
            caption=f"Long-run relation {k + 1}",
        )
        for k in range(options["rank"])
    ]


def _series_table(cell: Cell, names: Sequence[str], titles: dict[str, str], caption: str) -> Table:
    def entry(j: int, key: str) -> str:
        return cell(lambda fit: fit["tests"]["series"][j][key])

    rows = [[name, *(entry(j, key) for key in titles)] for j, name in enumerate(names)]
    return Table(["Series", *titles.values()], rows, caption=caption)


def _dummy_table(result: Result) -> Table:
    listed = [(event, "has dummies") for event in result.options["treat"]]
    listed += [(event.to_dict(), "not treated") for event in result.events[:20]]
    rows = [
        [span(result.labels, event["start"], event["end"]), EVENT_KINDS[event["kind"]], status]
        for event, status in listed
    ]
    members = [list(range(e["start"], (e["end"] or e["start"]) + 1)) for e, _ in listed]
    return Table(["Where", "What", "Status"], rows, members, "Events")


def _actions(result: Result) -> list[Action]:
    found = [{"kind": e.kind, "start": e.start, "end": e.end} for e in result.events]
    same_model = {name: result.options[name] for name in ("rank", "lags")}
    treat = Action("Treat as dummies", same_model | {"treat": [*result.options["treat"], *found]})
    restore = Action("Back to the original fit", dict.fromkeys(INTERVENTIONS))
    return [treat] * bool(found) + [restore] * is_refit(result)


PANEL = Panel(
    "Model and tests",
    "P-values are in brackets: one below 0.05 speaks against the hypothesis or the model.",
    draw,
    views=("before",),
    wide=True,
)
