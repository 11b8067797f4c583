"""Files as people keep them: the clean twin's result, or an error that settles the doubt."""

import csv
import io
import zipfile
from datetime import date
from typing import NamedTuple

import pandas as pd
import pytest
from helpers import noted
from hypothesis import given, settings
from hypothesis import strategies as st

import lifetest as lt
from lifetest.reading.cells import raw_columns
from lifetest.reading.formats import text, workbooks

# Three units, of which the second survived: with two causes, coded ones, one, or an unknown one.
TWO = lt.LifeTest([1, 2, 3], ["a", None, "b"])
CODED = lt.LifeTest([1, 2, 3], ["1", None, "2"])
ONE = lt.LifeTest([1, 2, 3], ["failure", None, "failure"])
MASKED = lt.LifeTest([1, 2, 3], ["a", None, "?"])


def read(content, **options):
    """Read a file whose lines are given with slashes between them."""
    return lt.read(io.StringIO(content.replace("/", "\n")), **options)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("time,cause/1,a/2,/3,b", TWO),
        ("time,cause/1,a/2/3,b", TWO),
        ("Failure Mode,Thousands of Cycles/a,1/Suspended,2/b,3", TWO),
        ("Number in State,State F or S,State End Time,Subset ID/1,F,1,a/1,S,2,/1,F,3,b", TWO),
        ("Hours,Mode,Censoring Indicator/1,a,Failed/2,Censored,Censored/3,b,Failed", TWO),
        ("time,cause,censor/1,a,0/2,,1/3,b,0", TWO),
        ("time,cause,censor/1,a,1/2,,0/3,b,1", TWO),
        ("time,cause,status/1,a,2/2,,1/3,b,2", TWO),
        ("time,cause,status/1,a,1/2,b,0/3,b,1", TWO),
        ("time,cause/1,a/2+,/3,b", TWO),
        ("time,status/1,a/2,censored/3,b", TWO),
        ('"","time","cause"/"1",1,"a"/"2",2,NA/"3",3,"b"', TWO),
        ('"time" "cause"/"1" 1 "a"/"2" 2 NA/"3" 3 "b"', TWO),
        (",Wert,Art/0,1,a/1,2,Censored/2,3,b", TWO),
        ("1,a/2,/3,b", TWO),
        ("sep=;/time;cause/1,0;a/2,0;/3,0;b", TWO),
        ("Pump test 7/Units:,3//,time ,, CAUSE/, 1 ,,a/,,,/,2,,/,3,,b//", TWO),
        ('A 5" pump/time,cause/1, "a" /2,/3,b', TWO),
        ('time,cause,notes/1,a,"one/two"/2,,/3,b,', TWO),
        (
            "Run time   Failure Mode   qty/1          a              1/2                         "
            "1/3          b              1",
            TWO,
        ),
        ("cause  time/-----  ----/a      1/       2/b      3", TWO),
        ("cause  time/-      [h]/a      1/       2/b      3", TWO),
        ("time cause/1 a/2/3 b", TWO),
        ("time,cause/[h],-/1,a/2,Suspended./3,b", TWO),
        ("time|cause/1|a/2|/3|b", TWO),
        (
            "serial,Start "
            "Date,time,cause,batch/17,2024-01-02,1,a,0/4,2024-01-02,2,,1/9,2024-01-03,3,b,1",
            TWO,
        ),
        ("time,cause/1,1/2,0/3,2", CODED),
        ("time,event/1,1/2,0/3,2", CODED),
        ("time,cause/1,1.0/2,/3,2.0", CODED),
        ("time,cause/1,1/2,S/3,2", CODED),
        ("time,event/1,1/2,0/3,1", ONE),
        ("time,event/1,1.0/2,0.0/3,1.0", ONE),
        ("time;status/1,0;1,0/2,0;0,0/3,0;1,00", ONE),
        ("time,Runout/1,0.0/2,1.0/3,0.0", ONE),
        ("time,failed/1,yes/2,no/3,yes", ONE),
        ("time,event/1,T/2,F/3,T", ONE),
        ("time,censored/1,F/2,T/3,F", ONE),
        ("time,censored/1,FALSE/2,TRUE/3,FALSE", ONE),
        ("time,suspended/1,/2,x/3,", ONE),
        ("time,mode/1,F/2,S/3,F", ONE),
        ("time,Zustand/1,Failed/2,Right-censored/3,Failed", ONE),
        ("time/1/2+/3", ONE),
        ("1/2+/3", ONE),
        ("time,status,cause/1,F,a/2,S,/3,F,", MASKED),
        ("time,cause/1,a/2,/3,Unknown", MASKED),
        ("time,cause/1,a/2,Censored/3,Failed", MASKED),
        ("time,cause/1,a/2+,/3,", MASKED),
        ("time,cause/1,A/2,B/3,C/4,Other", lt.LifeTest([1, 2, 3, 4], ["A", "B", "C", "Other"])),
        (
            "time,cause/1,a|b/2,A/3,b/4,c/5,a",
            lt.LifeTest([1, 2, 3, 4, 5], ["a|b", "a", "b", "c", "a"]),
        ),
        (
            "time,cause,removed/1,0,2/3,1,0",
            lt.LifeTest([1, 3], ["0", "1"], removed=[2, 0], causes="0,1"),
        ),
        ("time/1,5/2,25", lt.LifeTest([1.5, 2.25])),
        ('time,qty/"1,200","1,000,000,000"/950,2', lt.LifeTest([1200, 950], count=[10**9, 2])),
        ("time;qty/1.200,5;1.000/950;2", lt.LifeTest([1200.5, 950], count=[1000, 2])),
        ("time;qty/1\u00a0200;1/1'300.5;1", lt.LifeTest([1200, 1300.5])),
        ("time;qty/1,234;1/2,000;1", lt.LifeTest([1.234, 2])),
        ("time,cause/5,/6,", lt.LifeTest([5, 6], [None, None])),
    ],
)
def test_ordinary_forms(content, expected):
    assert read(content) == expected


@pytest.mark.parametrize(
    ("content", "message", "options", "expected"),
    [
        (
            "time,censor/1,0/2,1/3,0",
            "'censor'.*opposite",
            {"censored": 1},
            ONE,
        ),
        ("time,censored/1,1/2,0/3,1", "'censored'.*opposite", {"censored": "0"}, ONE),
        ("time,status/1,2/2,1/3,2", "'status'.*opposite", {"censored": 1}, ONE),
        ("time,cause,cens/1,a,0/2,a,1/3,b,0", "'cens'.*opposite", {"censored": 1}, TWO),
        ("time,cause,status/1,a,0/2,,1/3,b,0", "'status' seems reversed", {"censored": 1}, TWO),
        (
            "time,status/1,Returned/2,Field/3,Returned",
            "Row 2.*which values mean a survivor",
            {"censored": "field"},
            ONE,
        ),
        (
            "time,cause/1,1/2,0/3,1",
            "0 may be a cause or mark a survivor",
            {"censored": 0},
            lt.LifeTest([1, 2, 3], ["1", None, "1"]),
        ),
        ("time,cause/1,a/2,S/3,b", "'S' may be a cause", {"censored": "S"}, TWO),
        (
            "time,cause/1,a/2,/2,Censored/3,b",
            "Row 3.*this may be a failure",
            {"censored": ""},
            lt.LifeTest([1, 2, 2, 3], ["a", None, None, "b"]),
        ),
        (
            "hours,cycles,cause/1,7,a/2,8,/3,9,b",
            "'hours', 'cycles' could each be the time",
            {"time": "Hours"},
            TWO,
        ),
        ("time,flag/1,1/2,0/3,1", "'flag'.*may be the status", {"status": "flag"}, ONE),
        ("time,cause,lumps/1,a,1/2,,4/3,b,1", "'lumps'.*may be the count", {"count": "none"}, TWO),
        (
            "start,time,cause/0,1,a/1,2,/0,3,b",
            "'start' and 'time' can be read in several ways",
            {"time": 2},
            TWO,
        ),
        (
            "1.5,1/2.5,2/7,1",
            "'column 2'.*or the cause",
            {"time": 1, "cause": 2},
            lt.LifeTest([1.5, 2.5, 7], [1, 2, 1]),
        ),
        (
            "time;qty/1.200;1/950;1",
            "1.200, which could be",
            {"decimal": ","},
            lt.LifeTest([1200, 950]),
        ),
        (
            "time\tqty/1,250\t1/3,125\t1",
            "1,250, which could be",
            {"decimal": ","},
            lt.LifeTest([1.25, 3.125]),
        ),
        (
            "time,failures/1,3/2,0/3,1",
            "no known status code",
            {"count": "failures"},
            lt.LifeTest([1, 3], count=[3, 1]),
        ),
        (
            "time,a,b/1,3,0/2,0,5",
            "'a'.*or the cause",
            {"count": "a", "removed": "b", "status": "none", "cause": "none"},
            lt.LifeTest([1, 2], ["failure", None], count=[3, 5]),
        ),
    ],
)
def test_doubt_is_refused_and_an_option_settles_it(content, message, options, expected):
    with pytest.raises(lt.InputError, match=message) as refusal:
        read(content)
    assert read(content, **options) == expected
    if len(options) < 4:  # two unnamed columns of counts are beyond any guess
        assert expected in [read(content, **advice.options) for advice in refusal.value.advice]


def test_the_papers_zero_and_one_never_become_censoring():
    plan = lt.Plan(6, "1*3", t2=9)
    assert read("time,cause/1,1/2,0/3,1", plan=plan).failures == {"0": 1, "1": 2}
    with pytest.raises(lt.InputError, match="cause='delta'"):
        read("time,delta/1,1/2,0/3,1", plan=plan)
    with pytest.raises(lt.InputError, match="may be a cause or mark a survivor"):
        read("time,cause/1,1/2,1/3,0", plan=lt.Plan(3, t2=3))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title//time,cause/1,a//soon,b/3,a", "Row 6, column 'time', has 'soon'"),
        ("time,cause/1,a/,b", "Row 3, column 'time', has a blank"),
        ("time,cause/-1,a/2,b", "Row 2.*'-1'"),
        ("time,cause/inf,a/2,b/3,b", "Row 2.*'inf'"),
        ("time,qty/1,2.5", "Row 2, column 'qty', has '2.5'"),
        ("time,qty/1,2/3,", "Row 3, column 'qty', has a blank"),
        ("time,status/1,F/2,", "Row 3, column 'status'"),
        ("time,status/1,F/2,Interval", "Row 3.*needs its lower end"),
        ("time,event/1,1/2,-1", "Row 3.*'-1'"),
        ("time,status,cause/1,F,Censored", "Row 2.*says that it failed"),
        ("time,event/1+,1", "Row 2.*mark means a survivor"),
        ("time,event,status/1,1,F/2,0,F", "Row 3.*contradicts"),
        ("time,cause/1,5,a/2,b", "Row 2 has 3 cells"),
        ('time,cause/1,"a/2,b/3,c', "quote"),
        ('time,cause/1,"a/2,"b/3,c', "quote"),
        ("time cause count/1 a 1/20000 8", "Row 3 has fewer cells"),
        ("time,cause/1,a/Total,30", "Row 3.*'Total'"),
        ("1,a/time,cause/2,b", "looks like data"),
        ("time,cause/1,a/2,Suspeded", "Row 3.*'Suspeded'.*mark a survivor"),
        ("id,time,cause/A,1,a/B,2,b/Total:,3,", "Row 4.*summary"),
        ("time,cause", "no rows"),
        ("", "no rows"),
    ],
)
def test_bad_cells_are_named(content, message):
    with pytest.raises(lt.InputError, match=message):
        read(content)


def test_a_mistyped_option_is_refused():
    with pytest.raises(lt.InputError, match="`censored=` gives 'suspnded'"):
        read("time,cause/1,a/2,Susp.", censored="suspnded")
    with pytest.raises(lt.InputError, match="`time=` names the column 'hrs'"):
        read("time,cause/1,a", time="hrs")


def test_the_result_says_how_the_file_was_read():
    data = read(
        "Hours,Mode,qty,Operator/1,Wear,1,Al/2, wear ,1,Bo/3,Wear,0,Al/4,Suspended,2,Al/5,Wear,1,Al"
    )
    assert (data.failures, data.unit) == ({"Wear": 3}, "Hours")
    assert noted(
        data, "5 rows", "time from 'Hours'", "'Mode' is 'Suspended'", "Not used: 'Operator'"
    )
    assert noted(data, "'Wear', 'wear'", "one cause")
    assert noted(data, "count of 0")
    assert "Failure rate (1 / Hours)" in repr(lt.analyze(data, mcmc=False))


def test_dataframes():
    frame = pd.DataFrame({"Hours": [1.0, 2.0, 3.0], "mode": pd.Categorical(["a", None, "b"])})
    assert lt.read(frame) == lt.read(frame.set_index("Hours")) == lt.read(TWO.to_frame()) == TWO
    assert (
        lt.read(pd.DataFrame({"t": [1, 2, 3], "cause": pd.array([1, None, 2], "Int64")})) == CODED
    )
    assert lt.read(pd.DataFrame({"t": [1, 2, 3], "censored": [False, True, False]})) == ONE
    assert lt.read(pd.DataFrame({"t": [1.234, 950]})).time.tolist() == [1.234, 950]
    hours = lt.read(pd.DataFrame({"time": pd.to_timedelta([90, 6000], "min")}))
    assert (hours.time.tolist(), hours.unit) == ([1.5, 100], "hours")
    days = {"Installed": ["2020-01-01", "2020-02-01"], "Failed on": ["2020-01-11", None]}
    fleet = lt.read(pd.DataFrame(days).apply(pd.to_datetime), as_of=date(2020, 3, 1))
    assert fleet == lt.LifeTest([10, 29], ["failure", None])


def test_a_chart_keeps_a_period_that_takes_its_decimal_mark_from_another_column():
    lots = {"Lot": ["A", "B"], "Shipped": ["1,500,000", "20,000"]}
    chart = pd.DataFrame(lots | {1: ["1,234", "2"], 2: ["5", "7"], 3: ["4", None]})
    assert lt.read(chart).failures == {"failure": 1234 + 2 + 5 + 7 + 4}


def write_workbook(path, sheets):
    if path.suffix == ".xls":
        import xlwt

        book = xlwt.Workbook()
        for name, rows in sheets.items():
            page = book.add_sheet(name)
            for i, row in enumerate(rows):
                for j, cell in enumerate(row):
                    page.write(i, j, cell)
        return book.save(path)
    with pd.ExcelWriter(path) as writer:
        for name, rows in sheets.items():
            pd.DataFrame([dict(enumerate(row)) for row in rows]).to_excel(
                writer, sheet_name=name, header=False, index=False
            )
    return None


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_workbooks(tmp_path, ending):
    path = tmp_path / f"test.{ending}"
    table = [
        ["Pump test"],
        [None],
        [None, "Hours", "Mode"],
        [None, 1, 1],
        [None, "2+"],
        [None, 3.0, "2"],
    ]
    write_workbook(path, {"About": [["Ask the lab"]], "Run 1": table})
    assert lt.read(path) == CODED
    write_workbook(path, {"Run 1": table, "Run 2": [["time"], [1.234], ["x"], [5]]})
    with pytest.raises(lt.InputError, match=r"'Run 1', 'Run 2'.*sheet="):
        lt.read(path)
    assert lt.read(path, sheet="run 1") == lt.read(path, sheet=1) == CODED
    with pytest.raises(lt.InputError, match="Row 3, column 'time', has 'x'"):
        lt.read(path, sheet="Run 2")


def test_a_formula_error_is_not_a_survivor(tmp_path):
    write_workbook(tmp_path / "a.xlsx", {"S": [["time", "cause"], [1, "a"], [2, "#REF!"]]})
    with pytest.raises(lt.InputError, match=r"Row 3, column 'cause', has '#REF!'"):
        lt.read(tmp_path / "a.xlsx")


def test_limits(tmp_path, monkeypatch):
    import openpyxl

    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(tmp_path / "stray.xlsx")
    with pytest.raises(lt.InputError, match="stray cell"):
        lt.read(tmp_path / "stray.xlsx")
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 2000)
    monkeypatch.setattr(workbooks, "MAX_BYTES", 1000)
    with pytest.raises(lt.InputError, match="1,000 bytes when unpacked"):
        lt.read(tmp_path / "big.xlsx")
    for module in (text, raw_columns):
        monkeypatch.setattr(module, "MAX_ROWS", 10)
    for rows in (11, 500):
        with pytest.raises(lt.InputError, match="more than 10 rows"):
            read("time" + "/1" * rows)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Verschleiß", "cp1252"), ("Износ подшипника", "cp1251"), ("Износ", "utf-16-be")],
)
def test_encodings(name, encoding):
    assert lt.read(io.BytesIO(f"time,cause\n1,{name}\n2,\n".encode(encoding))).causes == (name,)


def test_one_bad_byte_does_not_split_a_cause():
    with pytest.raises(lt.InputError, match="UTF-8, but row 4"):
        lt.read(io.BytesIO("time,cause\n1,Défaut é\n2,Défaut é\n".encode() + b"3,D\xe9faut"))


SAMPLE = [
    (12.5, "Wear", 1),
    (1340.25, "Défaut", 3),
    (88.0, "Wear", 2),
    (2000.0, None, 5),
    (7.125, "?", 1),
    (950.0, None, 1),
]


class Convention(NamedTuple):
    """A way to tell survivors from failures."""

    status_header: str | None = None  # None if there is no column of statuses
    failed: str = ""
    survived: str = ""
    cause_of_survivor: str = ""
    after_time_of_survivor: str = ""


CONVENTIONS = [
    Convention(),
    Convention(cause_of_survivor="Suspended"),
    Convention(after_time_of_survivor="+"),
    Convention("State F or S", "F", "S"),
    Convention("Status", "Failed", "Censored", cause_of_survivor="Censored"),
    Convention("event", "1", "0", cause_of_survivor="NA"),
    Convention("Censored", "FALSE", "TRUE"),
    Convention("censor", "0", "1"),
]
HEADERS = {
    "time": ["time", "Hours", "Thousands of Cycles", "TTF (h)", "failure_time"],
    "cause": ["cause", "Failure Mode", "Subset ID", "FailureMode"],
    "count": ["count", "qty", "Number in State", "n"],
}
# Each with its header, and the format of its cell in row i.
IDLE_COLUMNS = [("", "{i}"), ("Serial No", "SN{i}"), ("Comment", "a, b"), ("", "")]


def heads(random):
    """The toss of a coin."""
    return random.random() < 0.5


def random_records(random, convention, decimal_comma):
    """The sample as dicts from role to cell, shuffled, with counts or with a row for each unit."""
    separates_thousands, row_for_each_unit = heads(random), heads(random)
    unknown_causes = ["?", "unknown"]
    if convention.status_header:
        unknown_causes.append("")
    records = []
    for time, cause, count in SAMPLE:
        number = f"{time:,}" if separates_thousands else str(time)
        if decimal_comma:
            number = number.translate(str.maketrans(",.", ".,"))
        record = {"time": number, "cause": cause, "status": convention.failed}
        if cause is None:
            record["time"] += convention.after_time_of_survivor
            record["cause"] = convention.cause_of_survivor
            record["status"] = convention.survived
        elif cause == "?":
            record["cause"] = random.choice(unknown_causes)
        if not convention.status_header:
            del record["status"]
        if row_for_each_unit:
            records += [record] * count
        else:
            records.append(record | {"count": str(count)})
    random.shuffle(records)
    return records


def random_table(random, records, convention):
    """The records under headers, in any order of columns, with clutter around them."""
    headers = {role: random.choice(names) for role, names in HEADERS.items()}
    headers["status"] = convention.status_header
    roles = random.sample(list(records[0]), len(records[0]))
    change_case = random.choice([str, str.upper, str.lower])
    padding = random.choice(["", " "])
    header = [change_case(headers[role]) for role in roles]
    rows = []
    for record in records:
        rows.append([padding + record[role] + padding for role in roles])
    for name, cell in IDLE_COLUMNS:
        if heads(random):
            header = [name, *header]
            rows = [[cell.format(i=i), *row] for i, row in enumerate(rows)]
    if heads(random):
        empty_row = random.choice([[], [""] * len(header)])
        rows.insert(random.randrange(len(rows)), empty_row)
    if heads(random):
        return [["Life test 12, bearings"], ["Exported", "2024-03-01"], [], header, *rows]
    return [header, *rows]


@settings(max_examples=400)
@given(st.randoms(use_true_random=True))
def test_one_sample_in_random_forms(random):
    delimiter, convention = random.choice([",", ";", "\t"]), random.choice(CONVENTIONS)
    records = random_records(random, convention, decimal_comma=delimiter != "," and heads(random))
    stream = io.StringIO()
    writer = csv.writer(
        stream,
        delimiter=delimiter,
        lineterminator=random.choice(["\n", "\r\n", "\r"]),
        quoting=random.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    )
    writer.writerows(random_table(random, records, convention))
    encoding = random.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
    raw = stream.getvalue().encode(encoding)
    time, cause, count = zip(*SAMPLE, strict=True)
    assert lt.read(io.BytesIO(raw)) == lt.LifeTest(time, cause, count=count)


PIECES = [
    *'0123456789,,,;\t\n\n\n\r ".+-|?e',
    "time",
    "cause",
    "status",
    "count",
    "censor",
    "F",
    "S",
    "é",
    "²",
    "٣",
    "\0",
    "sep=",
]


@pytest.mark.slow
@settings(max_examples=1500)
@given(
    st.sampled_from(
        [
            b"",
            b"time,cause\n",
            b"time;status;n\n",
            b"PK\x03\x04",
            b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
            b"\xff\xfe",
        ]
    ),
    st.binary(max_size=200)
    | st.lists(st.sampled_from(PIECES), max_size=40).map(lambda parts: "".join(parts).encode()),
)
def test_random_bytes_give_only_our_error(start, noise):
    try:
        outcome = lt.read(io.BytesIO(start + noise))
    except lt.InputError as error:
        outcome = error
    assert str(outcome)


def test_a_negative_cause_is_not_guessed():
    frame = pd.DataFrame({"time": [1, 2, 3], "cause": [1, 2, -1]})
    with pytest.raises(lt.InputError, match="censored='-1'"):
        lt.read(frame)
    assert lt.read(frame, censored=-1).censored == 1
    assert lt.read(frame, causes=[1, 2, -1]).censored == 0


@pytest.mark.parametrize("causes", [5, 2.5, True])
def test_causes_that_are_no_list_are_refused(causes):
    with pytest.raises(lt.InputError, match=f"causes must be a list of names, but got {causes}"):
        lt.read(io.StringIO("time,cause\n1,A\n2,B\n"), causes=causes)
    with pytest.raises(lt.InputError, match="causes must be a list of names"):
        lt.LifeTest(time=[1, 2], cause=["A", "B"], causes=causes)
