"""Formats, encodings and the limits."""

import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from fsdash import intake
from fsdash.errors import InputError
from fsdash.intake import read

FRAME = pd.DataFrame(
    {"month": pd.date_range("2020-01-01", periods=14, freq="MS"), "y": 1.125 + np.arange(14)}
)
CSV = FRAME.to_csv(index=False).encode()


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def old_workbook(buffer):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    sheet.write(0, 0, "month")
    sheet.write(0, 1, "y")
    for row, (month, value) in enumerate(FRAME.itertuples(index=False), 1):
        sheet.write(row, 0, month, xlwt.easyxf(num_format_str="MMM-YY"))
        sheet.write(row, 1, value)
    book.save(buffer)


def archive(buffer):
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("Metadata.csv", "about,1\n" * 99)
        packed.writestr("data.csv", CSV)


FORMATS = {
    "xlsx": written(FRAME.to_excel),
    "xls": written(old_workbook),
    "ods": written(lambda buffer: FRAME.to_excel(buffer, engine="odf", index=False)),
    "parquet": FRAME.to_parquet(),
    "parquet with an index": FRAME.set_index("month").to_period().to_parquet(),
    "json": FRAME.to_json(orient="records", date_format="iso").encode(),
    "csv in one column": written(
        lambda b: pd.Series(CSV.decode().split()).to_excel(b, header=False, index=False)
    ),
    "zip": written(archive),
    "gzip": gzip.compress(CSV),
    "utf-16 without a mark": CSV.decode().encode("utf-16-be"),
    "utf-32": CSV.decode().encode("utf-32"),
}


def check(data):
    assert data.summary == "monthly, Jan 2020 to Feb 2021, 14 values"
    np.testing.assert_array_equal(data.numbers("y"), FRAME["y"])


@pytest.mark.parametrize("name", FORMATS)
def test_the_content_tells_the_format(name):
    check(read(FORMATS[name], name="misnamed.txt"))


def test_paths_bytes_and_open_files(tmp_path):
    path = tmp_path / "sales.csv"
    path.write_bytes(CSV)
    with path.open("rb") as binary, path.open(encoding="utf-8") as text:
        for source in (path, str(path), binary, text):
            check(data := read(source))
            assert data.name == "sales.csv"
    assert read(CSV, name="pasted").name == "pasted"
    for source in (tmp_path, tmp_path / "absent.csv", 3):
        with pytest.raises(InputError):
            read(source)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Größe in €", "cp1252"),
        ("Índice año", "cp1252"),
        ("Sprzedaż ogółem, wartość", "cp1250"),
        ("Tržby průmyslu, měsíční", "cp1250"),
        ("Qualité générale", "mac-roman"),
        ("Größe für März", "cp850"),
        ("Объем продаж за месяц", "cp1251"),
        ("月ごとの売上高の合計", "cp932"),
    ],
)
def test_code_pages(name, encoding):
    data = read(CSV.decode().replace("y", f'"{name}"', 1).encode(encoding))
    assert data.columns == [name]
    assert "encoding" in data.notes[0]


def test_sheets():
    def write(buffer):
        with pd.ExcelWriter(buffer) as book:
            pd.DataFrame({"About": ["Edition", 3]}).to_excel(book, sheet_name="Notes")
            FRAME.to_excel(book, sheet_name="North", startrow=2, startcol=1, index=False)
            FRAME.rename(columns={"y": "z"}).to_excel(book, sheet_name="South", index=False)

    content = written(write)
    check(data := read(content))
    assert data.choices["sheet"] == ("Notes", "North", "South")
    assert (data.reading["sheet"], data.reading["header_row"]) == ("North", "3")
    assert "“South”" in data.notes[0]
    assert read(content, sheet="south").columns == read(content, column="z").columns == ["z"]
    with pytest.raises(InputError, match="no sheet “East”"):
        read(content, sheet="East")


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(intake.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 50 MB"):
        read(tmp_path / "large.csv")
    with pytest.raises(InputError, match="limit of 50 MB"):
        read(gzip.compress(bytes(intake.MAX_BYTES + 1), 1))


def test_a_workbook_may_not_unpack_past_the_limit():
    content = bytearray(FORMATS["xlsx"])
    size = content.index(b"PK\x01\x02") + 24  # where the directory gives the first unpacked size
    content[size : size + 4] = (intake.MAX_UNPACKED_BYTES + 1).to_bytes(4, "little")
    with pytest.raises(InputError, match="limit of 400 MB"):
        read(content)


def test_a_far_cell_does_not_exhaust_memory():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    with pytest.raises(InputError, match="limit of"):
        read(written(book.save))


def test_the_limits_of_series_and_tables():
    intake.check_series_size(100_000)
    intake.check_table_size(50_000, 100)
    with pytest.raises(InputError, match="limit of 100,000"):
        intake.check_series_size(100_001)
    with pytest.raises(InputError, match="limit of 100"):
        intake.check_table_size(10, 101)
    with pytest.raises(InputError, match=r"50,001 rows, over the limit .* 50,000 for a table"):
        intake.check_table_size(50_001)
    assert len(read(b"x,y\n" + b"1,2\n" * 100_000)) == 100_000
    with pytest.raises(InputError, match="100,001 rows, over the limit of 100,000"):
        read(b"x,y\n" + b"1,2\n" * 100_001)


def test_a_large_file_reads_alike_with_and_without_quotes():
    rows = [f"{n}.5, {n % 7},{'ab'[n % 2]}" if n % 900 else "" for n in range(1, 20_000)]
    content = "\n".join(['"x","y","z"', *rows]).encode()
    pd.testing.assert_frame_equal(read(content).frame, read(content[:-1] + b'"b"').frame)


def test_a_file_may_hold_thousands_of_series():
    values = np.random.default_rng(0).integers(0, 999, (24, 2000))
    frame = pd.DataFrame(values, pd.period_range("2020-01", periods=24, freq="M")).add_prefix("s")
    for layout in (frame, frame.T, frame.stack().rename("value")):
        data = read(layout.to_csv().encode())
        assert data.columns == list(frame)
        np.testing.assert_array_equal(data.frame, values)
