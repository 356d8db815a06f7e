"""Statistical files, web tables, durations, East Asian code pages and data cubes."""

import bz2
import datetime
import io
import json
import lzma

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from fsdash.errors import InputError
from fsdash.intake import read
from tests.intake.test_formats import FRAME, check, written

MONTHS = list(FRAME["month"].dt.strftime("%Y-%m"))


def test_stata_months_and_labels():
    def write(buffer):
        frame = FRAME.astype({"y": np.float32})
        labels = {"y": "Output"}
        frame.to_stata(
            buffer, write_index=False, convert_dates={"month": "tm"}, variable_labels=labels
        )

    check(data := read(content := written(write)))
    assert data.title("y") == "y (Output)"
    with pytest.raises(InputError, match="damaged or is no Stata file"):
        read(content[:300])


@pytest.mark.parametrize("kind", ["sav", "xport"])
def test_spss_and_sas(kind, tmp_path):
    getattr(pyreadstat, f"write_{kind}")(FRAME, tmp_path / "data")
    check(read(tmp_path / "data"))


def test_labelled_codes_are_keys(tmp_path):
    frame = pd.concat([FRAME.assign(area=1), FRAME.assign(area=2, y=7.5)])
    labels = {"area": {1: "North", 2: "South"}}
    pyreadstat.write_sav(frame, tmp_path / "data", variable_value_labels=labels)
    assert read(tmp_path / "data").columns == ["North", "South"]


def test_web_tables():
    table = FRAME.to_html(index=False)
    check(read(table.encode(), name="export.xls"))
    page = f"<!-- export -->\n<html><table><tr><td>Menu 1<tr><td>{table}</table><p>Größe"
    check(read(page.encode("utf-16")))
    wide = pd.DataFrame(
        [FRAME["y"].to_numpy()],
        ["Sprzedaż"],
        [FRAME["month"].dt.year, FRAME["month"].dt.strftime("%b")],
    )
    page = "<meta charset=iso-8859-2>" + wide.rename_axis(columns=[None, None]).to_html()
    data = read(page.encode("iso-8859-2"))
    assert (data.labels[-1], data.numbers("Sprzedaż")[-1]) == ("Feb 2021", 14.125)


def test_cells_that_span_rows():
    frame = pd.concat({"North": FRAME, "South": FRAME.assign(y=2.5)}, names=["area", None])
    data = read(frame.droplevel(1).set_index("month", append=True).to_html().encode())
    np.testing.assert_array_equal(data.numbers("North"), FRAME["y"])


def test_excel_xml():
    def row(*cells):
        data = (f'<Cell><Data ss:Type="{kind}">{value}</Data></Cell>' for kind, value in cells)
        return f"<Row>{''.join(data)}</Row>"

    rows = [row(("String", "month"), ("String", "y"))]
    rows += [row(("DateTime", t.isoformat()), ("Number", y)) for t, y in FRAME.to_numpy()]
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    book = f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}">'
    check(read(f"{book}<Worksheet><Table>{''.join(rows)}</Table></Worksheet></Workbook>".encode()))


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress, bytes])
@pytest.mark.parametrize("start", [b"RDX3\nX\n\0\0\0\3", b"X\n\0\0\0\2\0\4"])
def test_an_r_file_is_named(pack, start):
    with pytest.raises(InputError, match="R data file"):
        read(pack(start + bytes(50)))


@pytest.mark.parametrize(("unit", "scale"), [("hours", 3), ("minutes", 1)])
def test_durations(unit, scale):
    book = openpyxl.Workbook()
    book.active.append(["month", "calls", "Average handling"])
    spans = [datetime.timedelta(**{unit: scale * y}) for y in FRAME["y"]]
    for month, span in zip(FRAME["month"], spans, strict=True):
        book.active.append([month, 7 + month.month % 3, span])
    frame = pd.DataFrame({"month": MONTHS, "Average handling": spans})
    for data in (read(written(book.save)), read(frame)):
        np.testing.assert_allclose(data.numbers("Average handling"), scale * FRAME["y"])
        assert f"read as {unit}" in data.notes[0]


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("gbk", "期间,价格,库存"),
        ("gbk", "t,GDP增速"),
        ("big5", "日期,成交量"),
        ("big5", "t,溫度"),
        ("shift_jis", "t,売上高"),
        ("euc_jp", "日付,データ"),
        ("euc_kr", "날짜,매출액"),
        ("euc_kr", "t,기온"),
        ("cp1252", "t,Ölpreis Größe"),
        ("mac-roman", "t,générale"),
    ],
)
def test_code_pages_are_told_apart(encoding, header):
    rows = [month + ",1.5" * header.count(",") for month in MONTHS]
    assert read("\n".join([header, *rows]).encode(encoding)).columns == header.split(",")[1:]


def category(codes, labels):
    return {"category": {"index": codes, "label": dict(zip(codes, labels, strict=True))}}


@pytest.mark.parametrize("first_code", [0, 1950, 44000])
def test_json_stat_dimensions_are_never_series(first_code):
    dimensions = {
        "cohort": category(["1990", "1991"], ["1990", "1991"]),
        "p": category([str(first_code + k) for k in range(14)], MONTHS),
    }
    cube = {"id": list(dimensions), "size": [2, 14], "role": {"time": ["p"]}}
    cube |= {"dimension": dimensions, "value": [*FRAME["y"], *FRAME["y"] * 2]}
    data = read(json.dumps(cube).encode())
    assert (data.columns, data.labels[0]) == (["1990", "1991"], "Jan 2020")
    np.testing.assert_array_equal(data.numbers("1991"), FRAME["y"] * 2)


def test_sdmx_sets_structures_measures_and_coded_values():
    def structure(place, months, measures):
        time = {
            "id": "TIME_PERIOD",
            "values": [{"id": str(k), "name": m} for k, m in enumerate(months)],
        }
        geo = {"id": "GEO", "values": [{"id": place, "name": f"Land of {place}"}]}
        dimensions = {"dataSet": [geo], "observation": [time]}
        return {"dimensions": dimensions, "measures": {"observation": measures}}

    coded = {"id": "RATE", "values": [{"value": 0.25}, {"value": 0.75}]}
    message = {
        "structures": [
            structure("AT", MONTHS, [{"id": "OBS_VALUE"}, coded]),
            structure("BE", MONTHS[::-1], [coded, {"id": "OBS_VALUE"}]),
        ],
        "dataSets": [
            {"observations": {k: [10 + k, k % 2, 0] for k in range(14)}},
            {"structure": 1, "observations": {k: [1, 50 + k] for k in range(14)}},
            {"action": "Replace", "observations": {3: [99, 0]}},
            {"action": "Delete", "observations": {4: []}},
        ],
    }
    data = read(json.dumps({"data": message}).encode())
    np.testing.assert_array_equal(data.numbers("OBS_VALUE, AT")[:5], [10, 11, 12, 99, np.nan])
    assert data.numbers("RATE, AT")[:2].tolist() == [0.25, 0.75]
    assert data.numbers("OBS_VALUE, BE")[0] == 63 and "Land of BE" in data.title("RATE, BE")


def test_metadata_is_not_data_when_the_first_series_are_empty():
    def site(number, count):
        values = [
            {"dateTime": month, "value": str(y)}
            for month, y in zip(MONTHS, FRAME["y"], strict=True)
        ]
        place = {"siteName": f"Brook {'ABCDEFGH'[number]}", "latitude": 40.5 + number}
        return {"sourceInfo": place, "oid": str(number * 37), "values": [{"value": values[:count]}]}

    reply = {"timeSeries": [site(k, count) for k, count in enumerate([0, 2, 0, 0, 14, 0, 14])]}
    data = read(io.BytesIO(json.dumps(reply).encode()))
    assert data.columns == ["Brook E", "Brook G"] and "5 series" in data.notes[0]
    np.testing.assert_array_equal(data.numbers("Brook G"), FRAME["y"])
