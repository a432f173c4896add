"""Past its first rows, pandas parses a file. The result must be what the small reader gives."""

import gzip
import io
import tracemalloc
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import epibook as eb
from epibook.cases.layout import bulk, files, sheets

SMALL = b"date,cases\n2020-03-09,5\n2020-03-10,8\n"
TOP = 40


def outcome(text, top_rows, **options):
    with (
        pytest.MonkeyPatch.context() as patch,
        warnings.catch_warnings(record=True, action="always"),
    ):
        patch.setattr(sheets, "_TOP_ROWS", top_rows)
        patch.setattr(bulk, "_CELLS_AT_A_TIME", 1)
        patch.setattr(bulk, "_FEWEST_ROWS", 7)
        try:
            table = eb.read_cases(text.encode(), **options)
        except eb.DataError as error:
            return str(error)
    return table.to_csv(), list(table.dtypes), table.attrs


ODD_CELLS = [
    "",
    "NA",
    "<5",
    "X",
    "1.5",
    '"1,234"',
    " 7 ",
    " NA",
    ' "3"',
    "007",
    "1e3",
    "-4",
    "inf",
    "1O",
    "True",
    "１２",
]
ODD_ROWS = [
    "",
    ",,,",
    "Total,,9,9",
    "Source: a, b, c, d, e, f, g, h",
    "999,a,1,2,3",
    "999,a",
    ",a,1,1",
]


@given(
    st.dictionaries(st.integers(TOP, 59), st.sampled_from(ODD_CELLS), max_size=3),
    st.dictionaries(st.integers(TOP - 1, 60), st.sampled_from(ODD_ROWS), max_size=2),
    st.sampled_from(",;\t"),
)
def test_odd_cells_and_rows_fare_alike_in_either_reader(cells, rows, separator):
    lines = ["day,place,n,rate"]
    for i in range(60):
        lines += [rows[i]] if i in rows else []
        lines.append(f'{i // 2},"{"ab"[i % 2]} x",{cells.get(i, i * 7 % 11)},{i % 5}.25')
    text = "\n".join([*lines, rows.get(60, "")]).replace(",", separator)
    assert outcome(text, TOP, by="place") == outcome(text, 10**6, by="place")


def national(places, days):
    rng, size = np.random.default_rng(1), places * days
    daily = rng.poisson(30, (places, days))
    table = {
        "date": np.tile(pd.date_range("2020-01-01", periods=days).strftime("%Y-%m-%d"), places),
        "place": np.repeat([f"{i:05}" for i in range(places)], days),
        "cases": daily.ravel(),
        "total": daily.cumsum(axis=1).ravel(),
        "rate": rng.random(size).round(2),
    }
    return pd.DataFrame(table)


def test_a_long_list_of_cases_with_ids():
    lines = ["id,onset", *(f"c{i:x}z,2020-03-{1 + i % 3:02}" for i in range(3000))]
    counted = eb.read_cases("\n".join(lines).encode(), count_by="day")
    assert counted["cases"].tolist() == [1000] * 3
    lines[2000], lines[2005] = '"' + lines[2000], lines[2005].replace("z", 'z"')
    with pytest.raises(eb.DataError, match="Row 2001 has a quotation mark"):
        eb.read_cases("\n".join(lines).encode(), count_by="day")


@pytest.mark.parametrize("options", [{}, {"sep": ";", "decimal": ","}])
def test_a_large_file_is_what_pandas_makes_of_it_in_little_memory(options):
    table = national(300, 500)
    content = table.to_csv(index=False, **options).encode()
    eb.read_cases(SMALL)  # imports
    tracemalloc.start()
    try:
        result, peak = eb.read_cases(content, by="place"), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    np.testing.assert_array_equal(result, table.pivot(index="date", columns="place"))
    assert result.attrs["totals"][1] == "00001 total"
    assert peak < 10 * len(content)
    one = eb.read_cases(content, where={"place": "00007"})
    assert one["cases"].tolist() == result["00007 cases"].tolist()


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("3000,oops 1", "Row 2002 of 'n'"),
        ("3000,1,2,3,4,5,6", "Row 2002 has 7 cells"),
        ('3000,"1\n3001,2\n3002,3', "Row 2002 has a quotation mark"),
    ],
)
def test_a_fault_far_down_is_named_by_its_row(row, message):
    text = "day,n\n" + "".join(f"{i},{i % 7}\n" for i in range(2000)) + row
    with pytest.raises(eb.DataError, match=message):
        eb.read_cases(text.encode())


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(SMALL),
        zipped(**{"data/a.csv": SMALL, "README.txt": "hello", "__MACOSX/data/._a.csv": "\0"}),
    ],
    ids=["gz", "zip"],
)
def test_an_archive_is_unpacked(content):
    assert eb.read_cases(content)["cases"].tolist() == [5, 8]
    with pytest.raises(eb.DataError):
        eb.read_cases(content[:30])


def test_a_zip_with_two_tables_asks_which():
    content = zipped(**{"a.csv": b"day,n\n1,2", "b.csv": SMALL})
    with pytest.raises(eb.DataError, match="sheet="):
        eb.read_cases(content)
    assert eb.read_cases(content, sheet="b.csv")["cases"].tolist() == [5, 8]


def test_the_limit_counts_the_unpacked_size(monkeypatch):
    monkeypatch.setattr(files, "MOST_BYTES", 10**6)
    for content in (gzip.compress(b"1" * 10**7), zipped(**{"a.csv": b"1" * 10**7})):
        with pytest.raises(eb.DataError, match="limit of 1 MB"):
            eb.read_cases(content)


def test_too_little_memory_is_a_clear_error(monkeypatch):
    def exhausted(*_, **__):
        raise MemoryError

    with monkeypatch.context() as patch:
        patch.setattr(files, "available", lambda: 10)
        with pytest.raises(eb.DataError, match="not enough memory"):
            eb.read_cases(SMALL)
    monkeypatch.setattr(pd, "read_csv", exhausted)
    with pytest.raises(eb.DataError, match="not enough memory"):
        eb.read_cases(national(3, 500).to_csv().encode(), by="place")
