"""Invented files in the shapes that health agencies publish: those in `files`, and relatives."""

import datetime
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import epibook as eb

FILES = Path(__file__).parent / "files"
NAN = np.nan


def read(source, **options):
    named = source.endswith(".csv")
    return eb.read_cases(FILES / source if named else source.encode(), **options)


def read_warned(source, match, **options):
    with pytest.warns(eb.EpibookWarning, match=match) as caught:
        table = read(source, **options)
    assert len(caught) == 1
    return table


def every(days, first, count):
    return list(pd.date_range(first, periods=count, freq=f"{days}D"))


def rows(header, times, separator=","):
    return (
        header
        + "\n"
        + "".join(f"{x}{separator}{5 + i % 3}\n" for i, x in enumerate(times.split("|")))
    )


def assert_columns(table, expected):
    assert list(table.columns) == list(expected)
    for name, values in expected.items():
        np.testing.assert_array_equal(table[name], values)


# Calendars


@pytest.mark.parametrize(
    ("source", "index"),
    [
        ("mmwr_gap.csv", every(7, "2015-12-13", 5)),
        ("mmwr_week_53.csv", every(7, "2014-12-14", 5)),
        ("weeks_over_new_year.csv", list(range(50, 56))),
        ("year_dash_week.csv", every(7, "2020-01-27", 5)),
        ("yyyyww.csv", every(7, "2020-12-14", 5)),
        ("id_first.csv", [0, 2, 7, 14, 28]),
        ("seasons.csv", [2008, 2009, 2010, 2011]),
        ("split_date.csv", every(1, "2020-03-30", 4)),
        ("split_date_short_year.csv", every(1, "2021-03-10", 3)),
        ("split_date_short_names.csv", every(1, "2020-03-30", 3)),
        ("date_and_its_parts.csv", every(1, "2020-05-02", 3)),
        (rows("MMWR Year,MMWR Week,n", "2019,1|2019,2"), every(7, "2018-12-30", 2)),
        (rows("Current MMWR Year,MMWR WEEK,n", "2022,1|2022,2"), every(7, "2022-01-02", 2)),
        (rows("epiweek,n", "202552|202553|202601"), every(7, "2025-12-21", 3)),
        (rows("ano,semana,n", "2008,52|2008,53|2009,1"), every(7, "2008-12-21", 3)),
        (rows("year,week,n", "2009,51|2009,52|2010,1|2010,2"), every(7, "2009-12-20", 4)),
        (rows("year,week,n", "2009,52|2009,53|2010,1"), every(7, "2009-12-21", 3)),
        (rows("Meldejahr;Meldewoche;n", "2021;9|2021;10", ";"), every(7, "2021-03-01", 2)),
        (rows("Kalenderwoche,n", "2021-09|2021-10"), every(7, "2021-03-01", 2)),
        (rows("semaine,n", "2021-S09|2021-S10"), every(7, "2021-03-01", 2)),
        (rows("period,n", "2021-11|2021-12|2021-13"), every(7, "2021-03-15", 3)),
        (rows("year_week,n", "2021.09|2021.10"), every(7, "2021-03-01", 2)),
        (rows("region,period,n", "A,201752|A,201801|A,201802"), every(7, "2017-12-25", 3)),
        (rows("period,n", "201911|201912|202001"), pd.date_range("2019-11", "2020-01", freq="MS")),
        (rows("period,n", "2011-12|2012-01"), pd.date_range("2011-12", "2012-01", freq="MS")),
        (rows("season,week,n", "2018-19,51|2018-19,52|2018-19,1"), every(7, "2018-12-17", 3)),
        (rows("Saison,n", "2008/09|2009/10"), [2008, 2009]),
        (rows("winter,n", "1998–99|1999–00|2000–01"), [1998, 1999, 2000]),
        (rows("year,n", "2017/2018|2018/2019"), [2017, 2018]),
        (rows("season,n", "2011-12"), [2011]),
        ("veckonummer,Antal_fall_vecka\n10,147\n11,804\n12,672", [10, 11, 12]),
        ("MW,Fälle pro Woche\n10,147\n11,804\n12,672", [10, 11, 12]),
        ("cases,days since first case\n4,0\n9,1\n3,2", [0, 1, 2]),
        ("cases,test date\n1,43900\n3,43901", every(1, "2020-03-10", 2)),
        ("report date,year,n\n2020-03-01,2020,5", every(1, "2020-03-01", 1)),
        ("day,a,b,c\n1,2000,2001,2002\n2,5,6,7", [1, 2]),
        ("place,year of death,week of death,n\na,2020,10,4", every(7, "2020-03-02", 1)),
        ("cases to date,t\n4,0\n9,1", [0, 1]),
        ("dpi,cases per day\n0,9\n2,804\n7,672", [0, 2, 7]),
        ("vko,tapaukset viikko\n1,9\n2,804\n3,672", [1, 2, 3]),
        (rows("Meldejahr;MW;n", "2020;53|2021;1", ";"), every(7, "2020-12-28", 2)),
        (rows("Kalenderwoche,n", "05/2020|06/2020"), every(7, "2020-01-27", 2)),
        (rows("KW,n", "05.2020|06.2020"), every(7, "2020-01-27", 2)),
        (rows("period,n", "12-2020|13-2020"), every(7, "2020-03-16", 2)),
        (rows("period,n", "12/2019|01/2020"), pd.to_datetime(["2019-12", "2020-01"])),
        (rows("month,n", "Dec-19|Jan-20"), pd.to_datetime(["2019-12", "2020-01"])),
        (rows("year,quarter,n", "2019,4|2020,1"), pd.to_datetime(["2019-10", "2020-01"])),
        (rows("period,n", "2019-Q4|2020-Q1"), pd.to_datetime(["2019-10", "2020-01"])),
        (
            rows("onset_day,onset_month,onset_year,n", "31,3,2020|1,4,2020"),
            every(1, "2020-03-31", 2),
        ),
        ("day,D,M,Y\n1,0,1,2\n2,1,2,3\n3,2,2,5", [1, 2, 3]),
        (
            rows("date,dateChecked,n", "20200401,2020-04-02T20:00Z|20200402,2020-04-03T20:00Z"),
            every(1, "2020-04-01", 2),
        ),
        (rows("year,updated,n", "2020,2020-03-01|2020,2020-03-02"), every(1, "2020-03-01", 2)),
        (rows("year,published,n", "2018,2019-05-01|2019,2020-05-02"), [2018, 2019]),
        (
            rows("year,week,as of,n", "2020,10,2021-01-01|2020,11,2021-01-01"),
            every(7, "2020-03-02", 2),
        ),
        (
            rows(
                "Date_of_report,Date_of_publication,n",
                "2021-01-01,2020-03-01|2021-01-01,2020-03-02",
            ),
            every(1, "2020-03-01", 2),
        ),
        (rows("KW,n", "2|1|53|52"), [52, 53, 54, 55]),
        (rows("month,n", "11|12|1|2"), [11, 12, 13, 14]),
        (rows("week,n", "|".join(map(str, [*range(40, 53), *range(1, 40)]))), range(40, 92)),
        (rows("week,n", "|".join(map(str, [52, *range(1, 53), 1]))), range(52, 106)),
        (rows("week,n", "5|6|7|1|2"), [1, 2, 5, 6, 7]),
        (rows("TT;MM;JJJJ;n", "31;12;2019|1;1;2020", ";"), every(1, "2019-12-31", 2)),
        (rows("jour,mois,année,n", "28,février,2021|1,mars,2021"), every(1, "2021-02-28", 2)),
        (rows("年,月,日,n", "2020,2,29|2020,3,1"), every(1, "2020-02-29", 2)),
        (rows("d,m,y,n", "1,2,99|2,2,99"), every(1, "1999-02-01", 2)),
        (rows("date,n", "21/03/10|21/03/11|21/03/12"), every(1, "2021-03-10", 3)),
        (rows("date,month,n", "05/02/2020,5|05/03/2020,5"), every(1, "2020-05-02", 2)),
        (
            rows("data,n", "2020-03-28T18:00|2020-03-29T17:00|2020-03-30T17:00"),
            every(1, "2020-03-28", 3),
        ),
        (
            rows("date,n", "2020-03-29 00:00|2020-03-29 23:00|2020-03-30 23:00"),
            every(1, "2020-03-29", 3),
        ),
        (
            rows("date,n", "2020-03-01 00:00|2020-03-01 06:00"),
            pd.date_range("2020-03", periods=2, freq="6h"),
        ),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_the_times(source, index):
    table = read(source)
    assert list(table.index) == list(index)
    assert not {"day", "month", "year", "mm", "yyyy", "id"} & set(table.columns)


def test_rows_keep_their_counts_over_the_new_year():
    assert read("weeks_over_new_year.csv")["cases"].tolist() == [4, 9, 20, 41, 33, 15]
    text = "week,place,n\n52,a,1\n1,a,2\n1,b,3\n2,b,4"
    assert_columns(read(text, by="place"), {"a": [1, 2, NAN], "b": [NAN, 3, 4]})


@pytest.mark.parametrize(
    ("text", "doubt", "answer", "index"),
    [
        (rows("epiweek,n", "202601|202602"), "weeks=", {"weeks": "iso"}, every(7, "2025-12-29", 2)),
        (rows("period,n", "202005|202006"), "weeks=", {"weeks": "MMWR"}, every(7, "2020-01-26", 2)),
        (rows("k,since,n", "1,0|2,3|3,9"), "time='since'", {"time": "since"}, [0, 3, 9]),
        (rows("Nr.,since,n", "1,0|2,3|3,9"), "time='since'", {"time": "since"}, [0, 3, 9]),
        (
            rows("year a,year b,week,n", "2019,2020,1"),
            "time=\\[",
            {"time": ["year b", "week"]},
            every(7, "2019-12-30", 1),
        ),
    ],
)
def test_a_doubt_names_the_argument_that_settles_it(text, doubt, answer, index):
    with pytest.raises((eb.DataError, eb.EpibookWarning), match=doubt):
        read(text)
    assert list(read(text, **answer).index) == index


@pytest.mark.parametrize(
    ("text", "time", "message"),
    [
        (rows("month,day,n", "3,31|4,1"), ["month", "day"], "no year"),
        (rows("date,n", "Nov-19|Nov-20|Nov-21"), None, "days with no year"),
        (rows("date,n", "Nov-29|Nov-30|Dec-01"), None, "days with no year"),
    ],
)
def test_a_missing_year_is_not_invented(text, time, message):
    with pytest.raises(eb.DataError, match=message):
        read(text, time=time)


def test_seasons_can_be_laid_side_by_side():
    table = read(rows("season,week,n", "2018-19,52|2018-19,1|2019-20,52|2019-20,1"), by="season")
    assert list(table.index) == [52, 53]
    assert_columns(table, {"2018-19": [5, 6], "2019-20": [7, 5]})


def test_sorted_weeks_that_may_run_over_the_new_year_draw_a_warning():
    read_warned(rows("week,n", "1|2|3|51|52"), "over the new year")


@pytest.mark.parametrize("times", ["2020-11|2020-13|2021-01", "2019-W52|2019-W53"])
def test_an_impossible_time_is_not_bent_into_another_calendar(times):
    with pytest.raises(eb.DataError, match="Row 3 of 'date'"):
        read(rows("date,n", times))


@given(st.dates(datetime.date(1950, 1, 1), datetime.date(2090, 1, 1)), st.booleans())
def test_three_years_of_either_calendar_are_seven_days_apart(first, mmwr):
    """A week belongs to the year of its fourth day: Thursday in ISO, and Wednesday in MMWR."""
    starts = every(7, first - datetime.timedelta((first.weekday() + mmwr) % 7), 160)
    middles = [start + pd.Timedelta(days=3) for start in starts]
    text = rows("year,week,n", "|".join(f"{x.year},{(x.day_of_year + 6) // 7}" for x in middles))
    assert list(read(text, weeks="mmwr" if mmwr else "iso").index) == starts
    assert set(np.diff(read(text).index.to_numpy()) / np.timedelta64(1, "D")) == {7}


# Layouts


def test_a_wide_table_has_a_series_for_each_row():
    table = read("wide.csv")
    assert list(table.index) == every(1, "2020-03-11", 4)
    north, south, velmora = [0, 1, 1, 4], [7, 9, 16, 30], [2, 5, 11, 24]
    assert_columns(
        table, {"north isle tarsk": north, "south isle tarsk": south, "velmora": velmora}
    )
    assert "coordinates: 'lat', 'long'" in table.attrs["account"]
    assert read("wide.csv", by="Country/Region").shape == (4, 3)
    merged = read("wide.csv", by="Country/Region", repeated="sum")
    assert_columns(merged, {"tarsk": np.add(north, south), "velmora": velmora})
    assert_columns(read("wide.csv", where="Velmora"), {"velmora": velmora})


@pytest.mark.parametrize(
    ("times", "index"),
    [
        ("2018;2019;2020", [2018, 2019, 2020]),
        ("Week 1;Week 2;Week 3", [1, 2, 3]),
        ("W52;W1;W2", [52, 53, 54]),
        ("2018 [YR2018];2019 [YR2019];2020 [YR2020]", [2018, 2019, 2020]),
        ("X1.22.20;X1.23.20;X1.24.20", every(1, "2020-01-22", 3)),
        ("2020-W52;2020-W53;2021-W01", every(7, "2020-12-21", 3)),
        ("01.03.2020;02.03.2020;03.03.2020", every(1, "2020-03-01", 3)),
    ],
)
def test_other_wide_tables(times, index):
    body = "01001;Aue;900;1;2;3;6\n01002;Bach;800;4;<3;6;\nQuelle: Amt"
    text = f"Fälle\nCode;Kreis;Einwohner;{times};Total\n{body}"
    table = read_warned(text, "1 cell")
    assert list(table.index) == index
    assert_columns(table, {"aue": [1, 2, 3], "bach": [4, NAN, 6]})
    assert "'einwohner', 'total'" in table.attrs["account"]


def test_years_beside_a_column_of_times_are_series():
    assert list(read("week,2018,2019,2020\n1,5,6,7\n2,6,7,8").columns) == ["2018", "2019", "2020"]


def test_several_strata():
    table = read("region_and_age.csv", by=["region", "age"])
    assert_columns(
        table,
        {
            "ardenay 0-14": [1, 2],
            "ardenay 15+": [12, 17],
            "corvale 0-14": [3, 5],
            "corvale 15+": [20, 26],
        },
    )
    with pytest.raises(eb.DataError, match=r"by=\['region', 'age'\]"):
        read("region_and_age.csv", by="region")


def test_one_place_is_picked_out():
    assert_columns(
        read("region_and_age.csv", where="corvale", by="age"), {"0-14": [3, 5], "15+": [20, 26]}
    )
    chosen = {"Region": ["Ardenay", "Corvale"], "age": "15+"}
    assert_columns(read("region_and_age.csv", where=chosen, repeated="sum"), {"cases": [32, 43]})
    with pytest.raises(eb.DataError, match="Did you mean 'corvale'"):
        read("region_and_age.csv", where="Korvale")
    assert_columns(read("day,iso,n\n1,NA,4\n1,NO,5", where="NA"), {"n": [4]})


def test_codes_and_coordinates_are_not_counts():
    text = "date,IdLandkreis,fips,Latitude,geo,long covid cases\n2020-01-01,5,36061,1.5,01001,3"
    table = read(text)
    assert list(table.columns) == ["long covid cases"]
    assert all(
        name in table.attrs["account"] for name in ("idlandkreis", "fips", "latitude", "geo")
    )
    assert list(read(text, keep="FIPS").columns) == ["fips", "long covid cases"]
    assert list(read(text, by="geo").columns) == ["01001"]


@pytest.mark.parametrize("mask", ["X", "*", "**", "<5", "≤ 10", "1-4", "s", "Suppressed", "[c]"])
def test_withheld_counts_are_missing(mask):
    text = (FILES / "mostly_masked.csv").read_text().replace("X", mask)
    table = read_warned(text, "3 cells")
    np.testing.assert_array_equal(table["deaths"], [NAN, NAN, 6, 7, NAN])


def test_masks_in_several_columns_draw_one_warning():
    table = read_warned("suppressed.csv", "3 cells.*'<5', 'X'.*2 in 'cases', 1 in 'admitted'")
    assert_columns(table, {"cases": [NAN, 8, 19, 11, NAN], "admitted": [NAN, 5, 7, 6, 5]})


def test_a_column_with_a_few_numbers_does_not_vanish_in_silence():
    text = "day,n,beds\n1,5,about 4\n2,6,7\n3,2,under 9"
    assert "more text than numbers: 'beds'" in read(text).attrs["account"]
    with pytest.raises(eb.DataError, match="Row 2 of 'beds'"):
        read(text, keep="beds")


def test_places_with_short_names_are_no_codes():
    assert list(read("day,CA,ID,NO\n1,1,3,4\n2,2,4,5\n3,2,9,1").columns) == ["ca", "id", "no"]


def test_a_column_that_is_crossed_out_is_no_withheld_count():
    assert list(read("region,week,n\nX,1,4\nX,2,3").columns) == ["n"]


def test_a_number_may_stand_for_a_withheld_count():
    table = read_warned("day,n,m\n1,-999,-99\n2,10,300\n3,-999,5", "2 cells.*'-999'")
    assert_columns(table, {"n": [NAN, 10, NAN], "m": [-99, 300, 5]})


def test_short_totals_with_plain_names_are_mended_or_named():
    text = "day,cases,deaths\n1,10,1\n2,30,2\n3,25,3"
    assert read(text, falling="revise")["cases"].tolist() == [10, 25, 25]
    table = read_warned(text.replace("25", "12"), "not mended: 'cases'", falling="revise")
    assert table["cases"].tolist() == [10, 30, 12]


def test_a_guessed_code_page_is_in_the_account():
    content = "Tag;Fälle\n1;4\n2;3".encode("cp1252")
    assert "read as cp1252" in eb.read_cases(content).attrs["account"]
    assert "cp1252" not in eb.read_cases(content, encoding="cp1252").attrs["account"]


def test_coordinates_in_words_do_not_name_the_rows():
    text = "Lat,Place,1/22/20,1/23/20\n33.8 S,a,1,2\n41.2 N,b,3,4"
    assert list(read(text).columns) == ["a", "b"]


def test_per_cent():
    assert_columns(read("day;positive\n1;2,5 %\n2;12%"), {"positive": [2.5, 12]})


# Running totals


@pytest.mark.parametrize(
    "names",
    ["New_cases,Cumulative_cases", "nuovi_positivi,totale_casi", "a,b", "Fälle,Fälle kumuliert"],
)
@pytest.mark.parametrize("totals", [None, True])
def test_only_running_totals_are_mended(names, totals):
    text = (
        (FILES / "daily_beside_total.csv").read_text().replace("New_cases,Cumulative_cases", names)
    )
    daily, total = names.lower().split(",")
    revised, dropped = (read(text, falling=rule, totals=totals) for rule in ("revise", "drop"))
    assert_columns(revised, {daily: [12, 30, 55, -4, 21, 9], total: [12, 42, 93, 93, 114, 123]})
    assert_columns(dropped, {daily: [12, 30, 55, -4, 21, 9], total: [12, 42, 97, NAN, 114, 123]})
    assert revised.attrs["totals"] == [total]


def test_falling_with_no_total_says_so():
    read_warned("day,a,b\n1,9,1\n2,3,8\n3,7,2", "changed nothing", falling="revise")


def test_many_falls_draw_one_warning():
    read_warned("many_falls.csv", "ardenay, 2020-04-15.*brisk.*1 more", by="region")
    with warnings.catch_warnings(action="error"):
        assert read("many_falls.csv", by="region", falling="revise")[
            "brisk"
        ].is_monotonic_increasing


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-8-sig"])
def test_a_claims_file_is_decoded_like_any_other(encoding, tmp_path):
    text = (FILES / "claims_cp1252.toml").read_text("cp1252").replace("\n", "\r\n")
    (tmp_path / "paper.toml").write_bytes(text.encode(encoding))
    assert eb.Ledger(tmp_path / "paper.toml").citation == "Rougeole à Ardenay"
