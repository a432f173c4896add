import datetime
import io
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import epibook as eb

CLEAN = "date,cases,rate é\n2020-03-09,950,1.5\n2020-03-16,,2.25\n2020-03-23,21000,3\n"
DATES = pd.to_datetime(["2020-03-09", "2020-03-16", "2020-03-23"])


def read(text, **options):
    return eb.read_cases(text.encode() if isinstance(text, str) else text, **options)


def assert_clean(table):
    assert list(table.index) == list(DATES)
    assert list(table.columns) == ["cases", "rate é"]
    np.testing.assert_array_equal(table, [[950, 1.5], [np.nan, 2.25], [21000, 3]])


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(x) for x in ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
        CLEAN.replace(",", "\t").replace("\n", "\r\n"),
        CLEAN.replace(",", ";").replace(".", ",").replace("21000", "21.000"),
        CLEAN.replace(",", " ; ").replace("21000", "21\xa0000"),
        CLEAN.replace("21000", '"21,000"').replace(",,", ",N/A,"),
        "sep=|\n" + CLEAN.replace(",", "|"),
        "Outbreak report, 2020\nDate,2020-04-01\n\n" + CLEAN + ",,\nSource: the clinic\n",
        CLEAN.replace("date,cases,rate", " DATE ,Cases ,Rate ") + "Total,21950,6.75\n",
        CLEAN + ",21950,6.75\n",
        CLEAN.replace("é\n", "é\n,(people),(per 1000)\n").replace("\n", ",\n"),
        "notes,cases,rate é,date\nlate,21000,3,2020-03-23\n,950,1.5,2020-03-09\n,,2.25,2020-03-16",
        "year,week,cases,rate é\n2020,11,950,1.5\n2020,12,,2.25\n2020,13,21000,3\n",
        workbook(
            about=[["Read me"]],
            data=[
                ["Report"],
                [],
                [None, "Date", "Cases", "Rate é"],
                [None, datetime.date(2020, 3, 9), 950, 1.5],
                [None, "16/03/2020", None, "2.25"],
                [None, datetime.datetime(2020, 3, 23), 21000, 3],
                [None, "Total", "=SUM(C4:C6)"],
            ],
        ),
    ],
    ids=lambda content: str(len(content)) if content[:2] != b"PK" else "workbook",
)
def test_each_way_of_saving_gives_the_clean_table(content):
    assert_clean(read(content))


@pytest.mark.parametrize(
    "spelling",
    "%d/%m/%Y|%m/%d/%y|%d.%m.%Y|%Y/%m/%d|%Y%m%d|%d %b %Y|%d-%b-%y|%A, %B %d, %Y|%G-W%V|%GW%V|"
    "Week %V %G|%Y-%m-%dT00:00:00Z|%m/%d/%Y 12:00 AM|%d. März %Y".split("|"),
)
def test_each_spelling_of_a_date(spelling):
    text = "Date;n\n" + "".join(f"{date.strftime(spelling)};1\n" for date in DATES)
    assert list(read(text).index) == list(DATES)


@pytest.mark.parametrize(
    ("text", "index"),
    [
        ("cases,day\n5,2\n3,1", [1, 2]),
        ("x,cases\n0.5,2\n1.5,1", [0.5, 1.5]),
        ("Year,cases per year\n2005,2\n2006,1", [2005, 2006]),
        ("when,cases\nDay 1,2\nDay 2,1", [1, 2]),
        ("date,n\n43899,1\n43906,1", list(DATES[:2])),
        ("week,n\n2020-11,1\n2020-12,1", list(DATES[:2])),
        (",n\n2020-03-09,1\n2020-03-16,1", list(DATES[:2])),
    ],
)
def test_other_kinds_of_time(text, index):
    assert list(read(text).index) == index


@pytest.mark.parametrize(
    ("text", "message", "options", "first"),
    [
        ("date,n\n03/04/2020,1\n04/04/2020,2", "dayfirst=True", {"dayfirst": False}, 1),
        ("day;n\n1;1,234\n2;7", "(?s)'1,234' in row 2.*decimal=", {"decimal": "."}, 1234),
        ("day;n\n1;1.234\n2;7", "decimal=", {"decimal": "."}, 1.234),
        ("day,n\n1,4\n2,1\n1,5", "1 in rows 2 and 4", {"repeated": "sum"}, 9),
        ("day,n\n1,4\n2,1\n1,5", "repeated=", {"repeated": "first"}, 4),
        ("onset,seen,n\n2020-01-01,2020-01-05,4", None, {"time": "Seen"}, 4),
        ("day,place,n\n1,B,4\n1,A,7", "by=column", {"by": "place"}, 7),
        (workbook(a=[["day", "n"], [1, 2]], b=[["day", "n"], [1, 3]]), "sheet=", {"sheet": "b"}, 3),
    ],
    ids=lambda value: str(value)[:20] if not isinstance(value, bytes) else "workbook",
)
def test_an_ambiguous_file_names_the_argument_that_settles_it(text, message, options, first):
    if message:
        with pytest.raises(eb.DataError, match=message):
            read(text)
    assert read(text, **options).iloc[0, 0] == first


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows"),
        ("1,5\n2,6", "no header"),
        ("day,n\n1,5\n2,1O\n3,4", "Row 3 of 'n' holds '1O'"),
        ("day,n\n1,5\n2,1,234", "Row 3 has 3 cells"),
        ("day,n\n1,5\n,7\n3,9", "Row 3 of 'day'"),
        ("day,n,N\n1,5,6", "Two columns"),
        ("date,n\n2020-02-30,5", "Row 2 of 'date' holds '2020-02-30'"),
        ("date,n\n13/01/2020,5\n01/14/2020,5", "Row 2 has the day first"),
        ("day;n\n1;1,5\n2;2.5", "decimal comma"),
        ('day,n,note\n1,5,"a\n2,6,b\n3,7,c\n', "not closed"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
        (b"PK\x03\x04 cut short", "no sound .xlsx"),
    ],
)
def test_a_fault_is_named(text, message):
    with pytest.raises(eb.DataError, match=message):
        read(text)


def test_a_file_over_the_limit_is_refused(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(600 * 10**6)
    with pytest.raises(eb.DataError, match="limit of 500 MB"):
        eb.read_cases(tmp_path / "huge.csv")


def test_a_line_list_is_counted_with_its_empty_days():
    text = "id,onset,sex\n1,2020-03-08,f\n2,2020-03-10,m\n3,2020-03-10,f\n"
    assert read(text, count_by="day")["cases"].tolist() == [1, 0, 2]
    weekly = read(text, count_by="week", by="sex")
    assert (weekly.index[1], weekly.to_dict("list")) == (DATES[0], {"f": [1, 1], "m": [0, 1]})
    with pytest.warns(eb.EpibookWarning, match="no date, first in row 5"):
        read(text + "4,,m\n", count_by="day")


def test_a_falling_total_is_named_and_mended_only_on_request():
    text = "day,total\n1,10\n2,15\n3,14\n4,20"
    with pytest.raises(eb.DataError, match=r"row 4 \(3\)"):
        read(text, totals=["total"])
    with pytest.warns(eb.EpibookWarning, match="row 4"):
        assert read(text)["total"].tolist() == [10, 15, 14, 20]
    assert read(text, falling="revise")["total"].tolist() == [10, 14, 14, 20]
    np.testing.assert_array_equal(read(text, falling="drop")["total"], [10, 15, np.nan, 20])


def test_the_ebola_reports_can_be_read_and_fitted(reference):
    path = reference / "ebola_west_africa_2014_2016.csv"
    with pytest.raises(
        eb.DataError, match="2015-04-19 in rows 103 and 104.*2015-05-03.*2015-06-30"
    ):
        eb.read_cases(path)
    table = eb.read_cases(path, repeated="last", falling="revise")
    assert (len(table), table["guinea_cases"].iloc[-1]) == (262, 3814)
    model = eb.Model("case: -> C; r*(C + c0)*(1 - C/K) \n r = 0.02 \n K = 5000 \n c0 = 50")
    fit = eb.fit(
        model,
        table,
        {"guinea_cases": "case"},
        ["r", "K", "c0"],
        noise="negative_binomial",
        totals=["guinea_cases"],
    )
    assert fit.intervals["K"][0] < 3814 < fit.intervals["K"][1]


@given(
    st.dictionaries(
        st.dates(datetime.date(1900, 1, 1), datetime.date(2100, 1, 1)),
        st.integers(0, 10**9),
        min_size=1,
    ),
    st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d %B %Y"]),
    st.sampled_from(";\t"),
    st.sampled_from(["", " ", "'", "."]),
)
def test_any_table_survives_being_written_out(counts, spelling, separator, group):
    rows = [
        f"{day.strftime(spelling)}{separator}{n:,}".replace(",", group) for day, n in counts.items()
    ]
    table = read("\n".join([f"date{separator}n", *rows]), decimal=",")
    assert dict(zip(table.index.date, table["n"], strict=True)) == counts


@given(st.integers(0, len(CLEAN)), st.integers(0, 12), st.text('",;.-/\n 1aW', max_size=4))
def test_a_damaged_file_gives_a_table_or_a_clear_error(at, cut, inserted):
    try:
        with warnings.catch_warnings(action="ignore", category=eb.EpibookWarning):
            assert len(read(CLEAN[:at] + inserted + CLEAN[at + cut :], totals=False))
    except eb.DataError as error:
        assert str(error).strip()
