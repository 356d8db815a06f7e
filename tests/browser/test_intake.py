"""Awkward files, questions and corrections, through the page."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fsdash.intake import MAX_BYTES

FILES = Path(__file__).parents[1] / "intake" / "files"


def summary(dashboard, words):
    line = dashboard.page.locator("#data-summary")
    line.get_by_text(words).wait_for(timeout=60_000)
    return line.inner_text().lower()


@pytest.mark.parametrize(
    ("name", "understood"),
    [
        ("excel_saved_dmy.csv", "monthly, Jan 2019 to Dec 2023, 60 values, decimal comma"),
        ("bls_grid.xlsx", "monthly, Jan 2019 to May 2024, 65 values"),
    ],
)
def test_the_page_says_what_it_understood(dashboard, name, understood):
    dashboard.visit().upload(FILES / name)
    assert understood.lower() in summary(dashboard, "monthly")
    assert understood in dashboard.tab("Data").panel("data").inner_text()


def test_a_series_is_picked_from_a_wide_file(dashboard):
    dashboard.visit().upload(FILES / "eurostat_wide.tsv")
    assert "3 series" in summary(dashboard, "monthly")
    with dashboard.reanalysing():
        dashboard.set_field("column", "BE")
    assert dashboard.page.evaluate("fsdash.board.analysis.options.column") == "BE"


def test_a_question_is_answered_by_button_and_the_answer_corrected(dashboard):
    dashboard.visit().choose(FILES / "refuse_duplicate_dates.csv")
    assert "row 31 and row 32" in dashboard.notice()
    with dashboard.reanalysing():
        dashboard.press("Average them")
    assert "54 values" in summary(dashboard, "monthly")
    with dashboard.reanalysing():
        dashboard.set_field("duplicates", "keep")
    assert "55 values" in summary(dashboard, "no dates")


def test_a_guess_is_corrected(dashboard):
    dashboard.visit().upload(FILES / "ons_mixed_frequencies.csv")
    assert "62 values" in summary(dashboard, "monthly")
    with dashboard.reanalysing():
        dashboard.set_field("frequency", "Q")
    assert "2019 q1 to 2023 q4" in summary(dashboard, "quarterly")


def test_the_limits_are_named(dashboard, tmp_path):
    large, long = tmp_path / "large.csv", tmp_path / "long.csv"
    with large.open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    np.savetxt(long, np.random.default_rng(0).normal(size=100_001), "%.2f")
    dashboard.visit().choose(large)
    assert "limit of 50 MB" in dashboard.notice()
    dashboard.visit().choose(long)
    assert "limit of 100,000" in dashboard.notice()


def test_markup_and_formulas_in_names_stay_text(dashboard, tmp_path):
    names = ["<a href=x>y</a>", "=1+1"]
    values = np.random.default_rng(0).normal(50, 1, (40, 2)).round(2)
    values[20] += 12
    pd.DataFrame(values, pd.Index(range(1980, 2020), name="year"), names).to_csv(tmp_path / "a.csv")
    dashboard.visit().upload(tmp_path / "a.csv")
    links = dashboard.page.locator("a[href=x], .graph text a")
    for name in names[::-1]:
        with dashboard.reanalysing():
            dashboard.set_field("column", name)
        assert dashboard.page.locator("input[data-field=column]").input_value() == name
        assert name in dashboard.panel("series").inner_text()
    for title in dashboard.page.get_by_role("tab").all_inner_texts():
        dashboard.tab(title)
        assert not links.count()
    header = dashboard.tab("Data").panel("data").get_by_role("columnheader").all_inner_texts()
    assert [text.strip() for text in header[1:]] == names


def test_a_log_becomes_a_series_by_one_button(dashboard, tmp_path):
    rng = np.random.default_rng(0)
    times = pd.Timestamp("1987-11-01") + pd.to_timedelta(rng.integers(0, 60 * 86_400, 2000), "s")
    amounts = rng.gamma(9, 2, 2000).round(2) * np.where(times.day_of_year == 330, 4, 1)
    pd.DataFrame({"time": times, "amount": amounts}).to_csv(tmp_path / "log.csv", index=False)
    dashboard.visit().choose(tmp_path / "log.csv")
    assert "is a log" in dashboard.notice()
    with dashboard.reanalysing():
        dashboard.press("Daily totals")
    assert "60 values" in summary(dashboard, "daily")
    assert "Thu 26 Nov 1987" in dashboard.page.locator(".verdict").inner_text()
    assert dashboard.page.evaluate("fsdash.units.describe(26)").startswith("Thu 26 Nov 1987")
    assert dashboard.page.locator("input[data-field=duplicates]").input_value() == "sum"


def test_named_rows_are_brushed_as_one_variable(dashboard):
    dashboard.visit().upload(FILES.with_name("more") / "cross_section.csv")
    dashboard.drag(dashboard.at("ranked", 70, 42), dashboard.at("ranked", 82, 20))
    assert dashboard.page.evaluate("fsdash.selection.get()") == [21, 80]


def test_a_workspace_of_release_0_1_opens_on_the_same_days(dashboard, tmp_path):
    with zipfile.ZipFile(FILES.parents[1] / "jobs/fixtures/read-otherwise-1.zip") as saved:
        path = saved.extract("one_saturday.csv.fsdash", tmp_path)
    dashboard.visit().upload(path)
    selected = "fsdash.selection.get().map((unit) => fsdash.units.labels[unit - 1])"
    assert dashboard.page.evaluate(selected) == ["Sat 4 Feb 2023", "Fri 29 Dec 2023"]
