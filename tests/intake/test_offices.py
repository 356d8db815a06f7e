"""Files laid out as offices, banks, spreadsheets and programs write them. All figures are made up.

Each holds the same 36 values, so that a case is only its layout.
"""

# ruff: noqa: E501  (one case to a line)

import json

import numpy as np
import pandas as pd
import pytest

from fsdash.intake import read

VALUES = np.round(1200 + 40 * np.sin(np.arange(36.0)) + 3.7 * np.arange(36), 1)
MONTHS = pd.date_range("2019-01-01", periods=36, freq="MS")
QUARTERS = pd.date_range("2015-01-01", periods=36, freq="QS")
YEARS = pd.date_range("1985-01-01", periods=36, freq="YS")
WEEKS = pd.date_range("2020-09-07", periods=36, freq="7D")
DAYS = pd.date_range("2024-02-10", periods=36)
WEEKDAYS = pd.bdate_range("2024-02-12", periods=36)
HOURS = pd.date_range("2024-02-10", periods=36, freq="h")
CALENDARS = {
    "M": MONTHS,
    "Q": QUARTERS,
    "Y": YEARS,
    "W": WEEKS,
    "D": DAYS,
    "B": WEEKDAYS,
    "h": HOURS,
}
NAMES = {
    "de": "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    "fr": "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "es": "ene feb mar abr may jun jul ago sept oct nov dic",
    "pt": "jan fev mar abr mai jun jul ago set out nov dez",
    "nl": "januari februari maart april mei juni juli augustus september oktober november december",
    "pl": "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik "
    "listopad grudzień",
    "ru": "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
    "roman": "I II III IV V VI VII VIII IX X XI XII",
}


def fields(dates):
    for row, (t, v) in enumerate(zip(dates, VALUES, strict=True)):
        yield {
            "t": t,
            "v": v,
            "n": row + 1,
            "other": round(v / 3 + row % 5, 1),
            "comma": str(v).replace(".", ","),
            "grouped": f"{v:,}".replace(",", "_").replace(".", ",").replace("_", "."),
            "end": t + pd.offsets.MonthEnd(0),
            "last": t + pd.offsets.QuarterEnd(0),
            "next": t + pd.Timedelta(hours=1),
            "serial": (t - pd.Timestamp("1899-12-30")).days,
            "ms": t.value // 10**6,
            "week": t.isocalendar(),
            "mid": t.year + (t.month - 0.5) / 12,
            "after": (t.year + 1) % 100,
            "hour": t.hour + 1,
            "jan": t.year if t.month == 1 else "",
            "numeral": NAMES["roman"].split()[t.quarter - 1],
        } | {language: names.split()[t.month - 1] for language, names in NAMES.items()}


def check(data, frequency, column=None):
    assert data.frequency == frequency
    if frequency is not None:
        assert list(data.dates) == list(CALENDARS[frequency])
    np.testing.assert_array_equal(data.numbers(column or data.column), VALUES)


def check_file(content, frequency, column=None):
    """With the series named or not, and again with every guess given as an option."""
    data = read(content)
    check(data, frequency, column)
    check(read(content, column=column) if column else data, frequency)
    check(read(content, **data.reading), frequency, column)
    return data


# name: frequency, what stands above, one row, what stands below, the series to pick
LONG = {
    "oecd": ("M", "STRUCTURE,REF_AREA,Reference area,FREQ,TIME_PERIOD,Time period,OBS_VALUE,Observation value,UNIT_MULT,DECIMALS,BASE_PER", "DATAFLOW,NLD,Netherlands,M,{t:%Y-%m},,{v},,0,2,2015\nDATAFLOW,NOR,Norway,M,{t:%Y-%m},,{other},,0,1,2015", "", "Netherlands"),
    "statcan": ("M", '"REF_DATE","GEO","Sex","UOM_ID","SCALAR_ID","VECTOR","COORDINATE","VALUE","STATUS","DECIMALS"', '"{t:%Y-%m}","Canada","Males","249","3","v11","1.1","{other}","","1"\n"{t:%Y-%m}","Canada","Females","249","3","v12","1.2","{v}","E","1"\n"{t:%Y-%m}","Yukon","Males","249","3","v13","2.1","{n}","","1"\n"{t:%Y-%m}","Yukon","Females","249","3","v14","2.2","{other}","","1"', "", "Canada, Females"),
    "abs": ("M", ",Turnover ;  Food ;,Turnover ;  Cafes ;\nUnit,$ Millions,$ Millions\nSeries Type,Original,Original\nFrequency,Month,Month\nCollection Month,1,1\nSeries Start,Jan-2019,Jan-2019\nNo. Obs,36,36\nSeries ID,A334A,A335B", "{t:%b-%Y},{v},{other}", "", "A334A"),
    "quarters by last month": ("Q", "Period,GDP", "{last:%b-%y},{v}", "", None),
    "bundesbank": ("M", '"";BBK01.TOY;BBK01.TOY_FLAGS\n"";Umlauf / Monatswerte;\nDezimalstellen;1;\nEinheit;EUR;\nStand vom;02.01.2024 10:11:12 Uhr;', "{t:%Y-%m};{comma};", '"";Bemerkung: Bis 2020 geschätzt.;', None),
    "ine": ("M", "Índice general;Tipo de dato;Periodo;Total", "General;Índice;{t:%Y}M{t:%m};{grouped}\nGeneral;Variación;{t:%Y}M{t:%m};0,{n}", "", "Índice"),
    "cbs": ("Q", '"ID";"Branche";"Perioden";"Omzet_1"', '{n};"T001";"{t.year}KW0{t.quarter}";"   {v}"', '99;"T001";"2015JJ00";"  4000.1"', "Omzet_1"),
    "cbs words": ("Q", "Perioden;Omzet", "{t.year} {t.quarter}e kwartaal*;{comma}", "Bron: CBS", None),
    "census": ("M", "U.S. Toy Bureau\nSource: Monthly Trade\nPeriod: 2019 to 2022\nData Extracted on: May 1, 2024 (10:00 am)\n\nPeriod,Value", '{t:%b-%Y},"{v:,}"', "Jan-2022,NA\nFeb-2022,NA", None),
    "boe": ("M", '"Date","Monthly amounts outstanding   [a] [b]   LPMTOY"', '"{end:%d %b %y}","{v}"', "", None),
    "fed": ("B", '"Series Description","Yield at 1-year","Yield at 2-year"\n"Unit:","Percent","Percent"\n"Multiplier:","1","1"\n"Unique Identifier: ","H15/A","H15/B"\n"Time Period","RIFA","RIFB"', "{t:%Y-%m-%d},{v},{other}", "", "RIFA"),
    "snb": ("M", '"CubeId";"toy"\n"PublishingDate";"2024-03-01 14:30"\n\n"Date";"D0";"Value"', '"{t:%Y-%m}";"A";"{v}"\n"{t:%Y-%m}";"B";"{other}"', "", "A"),
    "yfinance": ("B", "Price,Close,High\nTicker,TOY,TOY\nDate,,", "{t:%Y-%m-%d} 00:00:00-05:00,{v},{other}", "", "Close"),
    "investing": ("B", '"Date","Price","Vol.","Change %"', '"{t:%m/%d/%Y}","{v:,}","{other}K","-0.{n}%"', "", "Price"),
    "nasdaq": ("B", "Date,Close/Last", "{t:%m/%d/%Y},${v}", "", None),
    "noaa": ("M", "# Monthly means\n# Contact: the office, room 12\n#\nyear,month,decimal date,average,ndays", "{t.year},{t.month},{mid:.4f},{v},-1", "", "average"),
    "met office": ("M", "Toyford\nLocation 450900E 207200N, Lat 51.761 Lon -1.262\nMissing data is marked by ---.\n   yyyy  mm   tmax    rain\n              degC      mm", "   {t.year}  {t.month:2} {v:7}  {other:6}", "", "tmax"),
    "year, month and day": ("D", "YEAR,MO,DY,T2M", "{t.year},{t.month},{t.day},{v}", "", None),
    "no header, three parts": ("D", "", "{t.year} {t.month} {t.day} {v}", "", None),
    "genesis flat": ("M", "Statistik_Code;Zeit_Code;Zeit;1_Merkmal_Code;1_Auspraegung_Code;1_Auspraegung_Label;PREIS1__Index", "61111;JAHR;{t.year};MONAT;MONAT{t:%m};{de};{comma}", "", None),
    "genesis quarters": ("Q", ";;Umsatz", "{t.year};{t.quarter}. Quartal;{comma}", "", None),
    "year once, own column": ("M", "Year\tMonth\tSales", "{jan}\t{t:%B}\t{v}", "", None),
    "year once, same column": ("M", "Period,Sales", "{jan} {t:%b},{v}", "", None),
    "year and numeral": ("Q", "Anno;Trimestre;PIL", "{t.year};{numeral};{comma}", "", None),
    "year and week": ("W", "year,week,cases", "{week.year},{week.week},{v}", "", None),
    "year and quarter": ("Q", "Year,Quarter,GDP", "{t.year},{t.quarter},{v}", "", None),
    "month then year": ("M", "Sales,Month,Year", "{v},{t.month},{t.year}", "", None),
    "date and hour": ("h", "Date,Hour,Demand", "{t:%Y-%m-%d},{hour},{v}", "", None),
    "date and time": ("h", "Datum;Anfang;Ende;Last [MWh]", "{t:%d.%m.%Y};{t:%H:%M};{next:%H:%M};{grouped}", "", None),
    "intervals": ("h", '"MTU (CET/CEST)","Price [EUR/MWh]","Currency"', '"{t:%d.%m.%Y %H:%M} - {next:%d.%m.%Y %H:%M}","{v}","EUR"', "", None),
    "coded shops": ("W", "Store,Date,Weekly_Sales,Holiday_Flag", "1,{t:%d-%m-%Y},{v},0\n2,{t:%d-%m-%Y},{other},0", "", "Store 1"),
    "two measures by key": ("Y", "Entity,Code,Year,Output,Price", "Aland,ALA,{t.year},{v},{n}\nBland,BLA,{t.year},{other},{n}", "", "Output, Aland"),
    "date once for a group": ("M", "month,region,sales", "{t:%Y-%m},North,{v}\n,South,{other}", "", "North"),
    "markdown": ("M", "| month | sales |\n|---|---:|", "| {t:%Y-%m} | {v} |", "", None),
    "pandas index": ("M", ",date,sales", "{n},{t:%Y-%m-%d},{v}", "", None),
    "pandas series": ("M", ",0", "{t:%Y-%m-%d},{v}", "", None),
    "write.table": ("M", '"date" "sales"', '"{n}" {t:%Y-%m-%d} {v}', "", None),
    "write.table, tabs": (None, '"sales"', '"{n}"\t{v}', "", None),
    "write.csv2": ("M", '"";"date";"sales"', '"{n}";{t:%Y-%m-%d};{comma}', "", None),
    "spaces and commas": ("M", "month sales", "{t:%Y-%m} {comma}", "", None),
    "spaces in dates": ("M", "", "{t:%b %Y} {v}", "", None),
    "pasted": ("M", "", "{t:%d/%m/%Y}\t{grouped} €", "", None),
    "quoted whole": ("M", '"date,sales"', '"{t:%Y-%m},{v}"', "", None),
    "one column": (None, "sales", "{v}", "", None),
    "one column, commas": (None, "Umsatz", "{comma}", "", None),
    "one column, grouped": (None, "Sales 2024\n\nsales", "{v:,}", "", None),
    "one column, bare": (None, "", "{v}", "", None),
    "counter": (None, "t,y", "{n},{v}", "", None),
    "flags": ("M", "month,sales", "{t:%Y-%m} (p),{v} (r)", "(p) provisional,\n(r) revised,", None),
    "release dates": ("M", "Released,Month,Sales", "{end:%Y-%m-%d},{t:%Y-%m},{v}", "", None),
    "tenors": ("M", "Date,1 Yr,2 Yr", "{t:%m/%d/%Y},{v},2000", "", "1 Yr"),
    "coded months beside names": ("M", "TLIST(M1),Month,Group,VALUE", "{t:%Y%m},{t:%Y %B},Food,{v}\n{t:%Y%m},{t:%Y %B},Fuel,{n}", "", "Food"),
    "years under months": ("M", "Made from the 202401 database\n\n,Market", "{t:%Y%m},  {v}", "\nAnnual:\n,Market\n2019,3.1\n2020,3.3", None),
    "day of the year": ("D", "YEAR,DOY,T2M", "{t.year},{t:%j},{v}", "", None),
    "trailing tabs": ("M", "month,sales", "{t:%Y-%m},{v}\t", "", None),
    "totals and means": ("M", "Month,Sales", "{t:%Y-%m},{v}", "Total,45000\nAverage,1250\n,45000", None),
}  # fmt: skip

SPELLINGS = {
    "M": "{t:%Y}M{t:%m}|{t:%Y}-M{t:%m}|{t:%Y}m{t.month}|{t:%Y%m}|{t:%Y}MM{t:%m}|{t:%m/%Y}|{t:%m.%Y}"
    "|{t:%Y.%m}|{t:%Y/%m}|{t:%m/%y}|{t:%y-%b}|{t:%b '%y}|{t:%B, %Y}|{t:%d%b%Y}|{t:%Y%m%d}|{serial}"
    "|{mid:.3f}|{de} {t:%Y}|{fr}-{t:%y}|{es}-{t:%y}|{pt}/{t:%Y}|{t:%Y} {nl}|{pl} {t:%Y}|{ru} {t:%Y}"
    "|{roman} {t:%Y}|1 de {es} de {t:%Y}|{t.year}年{t.month}月|{end:%m/%d/%y}|{end:%d.%m.%y}|{ms}"
    "|{t:%y-%m}|{t:%d/%m/%y}|{t.month}/1/{t:%y}|{t:%Y-%m-%d}T00:00:00.000Z|{t.year}-{t.month}|{t:%Y}:{t:%m}",
    "Q": "{t.year}Q{t.quarter}|Q{t.quarter} {t.year}|{t.year}-T{t.quarter}|{t.year}K{t.quarter}"
    "|{t.quarter}Q{t:%y}|Q{t.quarter}-{t:%y}|{t.year}.{t.quarter}|{t.year}{t.quarter}|{t.year}:{t.quarter}"
    "|{t.year}-{numeral}|{numeral} trim. {t.year}|{t.quarter}º trimestre {t.year}|{t:%b}-{last:%b %Y}"
    "|{t.year} Quarter {t.quarter}|{last:%d/%m/%Y}|{t.quarter}. Vj. {t.year}|{t:%y}Q{t.quarter}",
    "Y": "{t.year}|{t.year}.0|{t.year}/{after:02}|{t.year}-{after:02}|FY{t.year}|31/12/{t.year}"
    "|FY{t:%y}|Dec-{t:%y}|{t.year}*|01/01/{t:%y}|{t.year}-06-30",
    "W": "{week.year}-W{week.week:02}|{week.year}W{week.week}|KW {week.week} {week.year}"
    "|{week.year}{week.week:02}|{week.year}-{week.week:02}|{week.year}U{week.week:02}|{t:%m/%d/%Y}",
    "D": "{t:%A, %B %d, %Y}|{t:%a %d %b %Y}|{t:%d-%b-%y}|{t:%y-%m-%d}|{t.day}. {de} {t.year}"
    "|{t:%Y}M{t:%m}D{t:%d}|{t:%B} {t.day}th, {t.year}|{t:%m/%d/%Y} 12:00:00 AM|{t.day}.{t.month}.{t.year}",
    "h": "{t:%Y-%m-%dT%H:%M}|{t:%m/%d/%Y %I:%M %p}|{t:%Y%m%d%H}|{ms}|{t:%d%b%Y:%H:%M:%S}"
    "|{t:%Y-%m-%d %H:%M:%S}+01:00|{t:%Y-%m-%d %H:%M} UTC",
}  # fmt: skip


def long_file(frequency, above, row, below=""):
    rows = [row.format(**each) for each in fields(CALENDARS.get(frequency, MONTHS))]
    return "\n".join(filter(None, [above, *rows, below])).encode()


@pytest.mark.parametrize("name", LONG)
def test_long_layouts(name):
    frequency, above, row, below, column = LONG[name]
    check_file(long_file(frequency, above, row, below), frequency, column)


@pytest.mark.parametrize(
    ("frequency", "spelling"),
    [(f, each) for f, all_ in SPELLINGS.items() for each in all_.split("|")],
)
def test_date_spellings(frequency, spelling):
    check(read(long_file(frequency, "date;sales", spelling + ";{v}")), frequency)


# name: frequency, separator, then each line as its start and what it has for each period
WIDE = {
    "imf": ("M", ",", [("Country Name,Country Code,Attribute", "{t.year}M{t.month}"), ("Aland,911,Value", "{v}"), ("Bland,912,Value", "{other}")], "Aland"),
    "databank": ("Y", ",", [("Series Name,Country Name", "{t.year} [YR{t.year}]"), ("GDP,Aland", "{v}"), ("GDP,Bland", ".."), ("Debt,Aland", "{other}"), ("Data from database: Toys", "")], "GDP, Aland"),
    "scb": ("M", ",", [('"Prices by group and month"', None), ("", None), ('"group"', '"Index {t:%Y}M{t:%m}"'), ('"food"', "{v}"), ('"fuel"', "{other}")], "food"),
    "statcan": ("M", ",", [('"Table: 18-10-0004"', None), ('"Geography"', ""), ('"Products"', '"{t:%B %Y}"'), ("", "2002=100"), ('"All-items"', '"{v:,}"'), ('"Food 5"', "{other}"), ("Footnotes:", None), ('5,"Food is what one eats."', None)], "All-items"),
    "merged years": ("M", ";", [("", "{jan}"), ("", "{de}"), ("Umsatz", "{comma}"), ("Kosten", "{n}")], "Umsatz"),
    "years over quarters": ("Q", ",", [("Line,", "{t.year}"), ("Line,", "Q{t.quarter}"), ("1,Product", "{v}"), ("2,Goods", "{other}")], "Product"),
    "flag columns": ("Q", ",", [("TIME", "{t.year}-Q{t.quarter},"), ("GEO (Labels)", ","), ("Belgium", "{v},p"), ("Spain", "{other},"), ("Special value", None), (":,not available", None)], "Belgium"),
    "two measures": ("Y", ",", [("", "{t.year},"), ("Region", "Sales,Cost"), ("North", "{v},{n}"), ("South", "{other},{n}")], "North, Sales"),
    "merged stubs": ("Y", ",", [("Region,Sex", "{t.year}"), ("North,Men", "{n}"), (",Women", "{other}"), ("South,Men", "{other}"), (",Women", "{v}")], "South, Women"),
    "headings": ("Y", ",", [("", "{t.year}"), ("Exports", None), ("Goods", "{n}"), ("Services", "{other}"), ("Imports", None), ("Goods", "{v}"), ("Services", "{n}")], "Imports, Goods"),
    "r names": ("Y", ",", [('"country"', '"X{t.year}"'), ('"Aland"', "{v}")], None),
    "two lines": ("M", "\t", [("Month", "{t:%b-%y}"), ("Sales", "{v}")], None),
    "short dates": ("D", ",", [("Province,Country,Lat,Long", "{t.month}/{t.day}/{t:%y}"), (",Aland,33.9,67.7", "{v}"), ("East,Bland,41.1,20.1", "{n}"), ("West,Bland,28.0,1.6", "{n}")], "Aland"),
}  # fmt: skip


def wide_file(frequency, mark, lines):
    periods = list(fields(CALENDARS[frequency]))
    rows = [
        [start, *(cell.format(**p) for p in periods if cell is not None)] for start, cell in lines
    ]
    return "\n".join(map(mark.join, rows)).encode()


@pytest.mark.parametrize("name", WIDE)
def test_wide_layouts(name):
    frequency, mark, lines, column = WIDE[name]
    data = check_file(wide_file(frequency, mark, lines), frequency, column)
    assert data.reading["layout"] == "wide"


def year_by_period(columns, years=(2019, 2020, 2021)):
    return pd.DataFrame(VALUES.reshape(len(years), -1), pd.Index(years, name="Year"), columns)


ENGLISH = list(MONTHS[:12].strftime("%b"))
GRIDS = {
    "totals": ("M", year_by_period(ENGLISH).assign(Total=9999.5).to_csv()),
    "numbers": ("M", year_by_period(range(1, 13)).to_csv()),
    "numerals": ("M", year_by_period(NAMES["roman"].split()).to_csv(sep=";", decimal=",")),
    "newest first": ("M", year_by_period(NAMES["fr"].split())[::-1].to_csv(sep="\t")),
    "months down": ("M", year_by_period(ENGLISH).T.to_csv() + "Total,1,2,3\n"),
    "no header": ("M", year_by_period(ENGLISH).to_csv(header=False, sep=" ")),
    "printed": ("M", year_by_period(ENGLISH).rename_axis(None).to_string()),
    "quarters": ("Q", year_by_period([f"Qtr{q}" for q in "1234"], range(2015, 2024)).to_csv()),
    "quarters down": ("Q", year_by_period([f"T{q}" for q in "1234"], range(2015, 2024)).T.to_csv()),
}


@pytest.mark.parametrize("name", GRIDS)
def test_grids(name):
    frequency, text = GRIDS[name]
    assert check_file(text.encode(), frequency).reading["layout"] == "grid"


def test_a_printed_grid_may_start_within_a_year():
    grid = year_by_period(ENGLISH).rename_axis(None)
    grid.iloc[0, :3] = grid.iloc[-1, -2:] = np.nan
    data = read(grid.to_string(na_rep="").encode())
    assert data.labels[0] == "Apr 2019"
    np.testing.assert_array_equal(data.numbers("value"), VALUES[3:-2])


def test_years_that_start_in_april_run_into_the_next():
    data = read(
        year_by_period(ENGLISH[3:] + ENGLISH[:3], ["2019/20", "2020/21", "2021/22"])
        .to_csv()
        .encode()
    )
    assert (data.labels[0], data.labels[-1]) == ("Apr 2019", "Mar 2022")
    np.testing.assert_array_equal(data.numbers("value"), VALUES)


def test_years_as_rows_of_their_own():
    text = long_file("M", "Period,Sales", "{jan},\n{t:%b},{v}")
    check_file(text, "M")


def test_a_year_written_by_january_when_the_newest_comes_first():
    header, *rows = long_file("M", "Year,Month,Sales", "{jan},{t:%b},{v}").split(b"\n")
    check_file(b"\n".join([header, *rows[::-1]]), "M")


def test_a_chosen_series_sets_the_frequency():
    months = long_file("M", "geo,time,value", "BE,{t:%Y-%m},{other}")
    check(
        read(months + b"\n" + long_file("Q", "", "FR,{t.year}-Q{t.quarter},{v}"), column="FR"), "Q"
    )


def test_blocks_under_headings_are_series():
    north, south = (
        long_file("M", name, "{t:%Y-%m}," + cell)
        for name, cell in (("North", "{v}"), ("South", "{other}"))
    )
    check_file(b"month,sales\n" + north + b"\n\n" + south, "M", "North")


ROWS = list(fields(MONTHS))
FRAME = pd.DataFrame({"date": MONTHS, "sales": VALUES})
CODES = [f"{t:%Y}M{t:%m}" for t in MONTHS]
REPLIES = {
    "fred": ({"count": 36, "observations": [{"realtime_start": "2024-05-01", "date": f"{r['t']:%Y-%m-%d}", "value": str(r["v"])} for r in ROWS]}, None),
    "world bank": ([{"page": 1, "total": 36}, [{"country": {"id": "AL", "value": "Aland"}, "date": code, "value": v, "decimal": 1} for code, v in zip(CODES, VALUES, strict=True)]], None),
    "bls": ({"status": "OK", "message": [], "Results": {"series": [{"seriesID": key, "data": [{"year": str(r["t"].year), "period": f"M{r['t']:%m}", "periodName": f"{r['t']:%B}", "value": str(r[cell]), "footnotes": [{}]} for r in ROWS[::-1]]} for key, cell in (("A1", "v"), ("B2", "other"))]}}, "A1"),
    "keyed by date": ({"Meta Data": {"1. Symbol": "TOY"}, "Series": {f"{r['end']:%Y-%m-%d}": {"1. open": str(r["other"]), "4. close": str(r["v"])} for r in ROWS}}, "4. close"),
    "date to value": (dict(zip(CODES, VALUES, strict=True)), None),
    "valet": ({"terms": {"url": "x"}, "observations": [{"d": f"{r['t']:%Y-%m-%d}", "FX": {"v": str(r["v"])}} for r in ROWS]}, None),
    "parallel lists": ({"latitude": 52.5, "units": {"time": "iso"}, "monthly": {"time": CODES, "rain": list(VALUES)}}, None),
    "chart": ({"chart": {"result": [{"meta": {"symbol": "TOY"}, "timestamp": [r["ms"] // 1000 for r in ROWS], "indicators": {"quote": [{"close": list(VALUES)}]}}], "error": None}}, None),
    "pairs": ({"prices": [[r["ms"], r["v"]] for r in ROWS], "volumes": [[r["ms"], r["other"]] for r in ROWS]}, "prices"),
    "rows": ([["time", "sales"], *([code, str(v)] for code, v in zip(CODES, VALUES, strict=True))], None),
    "pxweb": ({"columns": [{"code": "Tid", "text": "month"}, {"code": "X1", "text": "Index"}], "data": [{"key": [code], "values": [str(v)]} for code, v in zip(CODES, VALUES, strict=True)]}, None),
    "json-stat": ({"class": "dataset", "id": ["geo", "time"], "size": [2, 36], "dimension": {"geo": {"category": {"index": {"BE": 1, "AT": 0}, "label": {"AT": "Austria", "BE": "Belgium"}}}, "time": {"category": {"index": CODES}}}, "value": {str(i): v for i, v in enumerate([*VALUES / 2, *VALUES])}}, "Belgium"),
    "sdmx": ({"dataSets": [{"series": {"0": {"observations": {str(i): [v, 0] for i, v in enumerate(VALUES)}}}}], "structure": {"dimensions": {"series": [{"id": "FREQ", "values": [{"id": "M", "name": "Monthly"}]}], "observation": [{"id": "TIME_PERIOD", "values": [{"id": code} for code in CODES]}]}}}, None),
}  # fmt: skip


@pytest.mark.parametrize("name", REPLIES)
def test_replies_of_services(name):
    reply, column = REPLIES[name]
    check_file(json.dumps(reply).encode(), "M", column)


@pytest.mark.filterwarnings("ignore:.*epoch")
@pytest.mark.parametrize("date_format", ["iso", "epoch"])
@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "values"])
def test_json_from_pandas(orient, date_format):
    frames = [FRAME] if orient in ("records", "values") else [FRAME, FRAME.set_index("date")]
    for frame in frames:
        check_file(frame.to_json(orient=orient, date_format=date_format).encode(), "M")


def test_json_lines_and_schemas():
    check_file(FRAME.to_json(orient="records", lines=True, date_format="iso").encode(), "M")
    check_file(FRAME.to_json(orient="table").encode(), "M", "sales")
    check_file(json.dumps(list(VALUES)).encode(), None)


def originals():
    """Every file above, for other tests to damage."""
    yield from (long_file(*case[:4]) for case in LONG.values())
    yield from (wide_file(*case[:3]) for case in WIDE.values())
    yield from (text.encode() for _, text in GRIDS.values())
    yield from (json.dumps(reply).encode() for reply, _ in REPLIES.values())
