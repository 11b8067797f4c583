"""No file is misread in silence: each is read rightly, or with a warning, or refused."""

import csv
import io
import json
from datetime import date, timedelta
from typing import NamedTuple

import pytest
from helpers import DATA, quick, run_cli, verdicts
from hypothesis import given, settings
from hypothesis import strategies as st
from spellings import expected, options_of, text

import lifetest as lt

TOTALS = ("units", "failures", "masked", "causes", "time_on_test")


class Outcome(NamedTuple):
    """What a user gets from reading a file."""

    data: lt.LifeTest | None  # None if the file is refused
    message: str  # the refusal, or all the warnings
    advice: tuple  # the options that the message offers


def files_in(folder):
    """Each file of a folder, with its row of `expected.csv`."""
    return [
        pytest.param(DATA / folder / row["file"], row, id=row["file"]) for row in expected(folder)
    ]


def try_reading(source, **options):
    """Read a path, or a file's content as a string."""
    try:
        data = lt.read(text(source) if isinstance(source, str) else source, **options)
    except lt.InputError as error:
        return Outcome(None, str(error), error.advice)
    return Outcome(data, " ".join(data.reading.warnings), data.reading.advice)


def has_expected_totals(data, row):
    if data is None:
        return False
    n_failures = sum(data.failures.values())
    totals = (data.units, n_failures, data.masked, len(data.causes), data.time_on_test)
    return totals == pytest.approx([float(row[key]) for key in TOTALS], 1e-5)


def advice_works(source, is_right):
    """Whether the reading is right, or one set of the options offered makes it so."""
    outcome = try_reading(source)
    if is_right(outcome.data):
        return True
    return any(is_right(try_reading(source, **advice.options).data) for advice in outcome.advice)


@pytest.mark.parametrize(("path", "row"), files_in("inputs"))
def test_awkward_files(path, row):
    data, message, _ = try_reading(path, **options_of(row["flags"]))
    if row["must"] == "refuse":
        assert data is None
    elif row["must"] == "read":
        assert has_expected_totals(data, row)
        assert not message
    else:
        assert message or has_expected_totals(data, row)
        assert advice_works(path, lambda data: has_expected_totals(data, row))


@pytest.mark.parametrize(("path", "row"), files_in("layouts"))
def test_invented_layouts(path, row):
    data, message, _ = try_reading(path)
    assert message or has_expected_totals(data, row)
    if row["plain"] == "1" and data is not None:
        assert not message


ONE_CAUSE = lt.LifeTest([10, 20, 30, 40], ["failure", None, "failure", None])
TWO_CAUSES = lt.LifeTest([10, 20, 30, 40], ["Seal", None, "Shaft", None])


@pytest.mark.parametrize(
    ("content", "truth"),
    [
        ("Hours,Not failed¶10,0¶20,1¶30,0¶40,1", ONE_CAUSE),
        ("Hours,Failed?¶10,x¶20,¶30,x¶40,", ONE_CAUSE),
        ("Hours,Censor (1=failure)¶10,1¶20,0¶30,1¶40,0", ONE_CAUSE),
        ('Hours,"State [A = running, B = broken]"¶10,B¶20,A¶30,B¶40,A', ONE_CAUSE),
        ("Hours,Failed (0) / Running (1)¶10,0¶20,1¶30,0¶40,1", ONE_CAUSE),
        ("Status: 0 = failed; 1 = suspended¶¶Hours,Status¶10,0¶20,1¶30,0¶40,1", ONE_CAUSE),
        ("Hours,Status¶h,(0=fail; 1=ok)¶10,0¶20,1¶30,0¶40,1", ONE_CAUSE),
        ("Specimen,Time,Status¶-,h,-¶a,10,F¶b,20,S¶c,30,F¶d,40,S", ONE_CAUSE),
        (
            "These are the hours to failure of four pumps.¶¶Hours Status¶10 F¶20 S¶30 F¶40 S",
            ONE_CAUSE,
        ),
        ("Hours,Status¶\uff11\uff10,F¶\uff12\uff10,S¶\uff13\uff10.\uff10,F¶40,S", ONE_CAUSE),
        ("Life,Status¶10 h,F¶1200 min,S¶1.25 days,F¶40 h,S", ONE_CAUSE),
        ("Time (negative = suspension)¶10¶-20¶30¶-40", ONE_CAUSE),
        ("Hours,Failed,Remaining¶10,1,3¶20,0,2¶30,1,1¶40,0,0", ONE_CAUSE),
        ("Hours,At risk,Failed¶10,4,1¶20,3,0¶30,2,1¶40,1,0", ONE_CAUSE),
        ("Hours,Cumulative failures,Withdrawn¶10,1,0¶20,1,1¶30,2,0¶40,2,1", ONE_CAUSE),
        ("ID,Failure time,Censoring time¶a,10,¶b,,20¶c,30,¶d,,40", ONE_CAUSE),
        (
            "Start date,End date,Status¶25/01/2020,04/02/2020,F¶01/01/2020,21/01/2020,S¶"
            "01/03/2020,31/03/2020,F¶01/03/2020,10/04/2020,S",
            ONE_CAUSE,
        ),
        ("Hours,Seal,Shaft¶10,x,¶20,,¶30,,x¶40,,", TWO_CAUSES),
        ("Hours,Seal,Shaft,Remaining¶10,1,0,3¶20,0,0,2¶30,0,1,1¶40,0,0,0", TWO_CAUSES),
        ("Hours,At risk,Seal,Shaft¶10,4,1,0¶20,3,0,0¶30,2,0,1¶40,1,0,0", TWO_CAUSES),
        ("Seal,Shaft,Suspended¶10,30,20¶,,40", TWO_CAUSES),
        ("Hours,Cause¶10,Seal¶20,Test stopped¶30,Shaft¶40,Still in service", TWO_CAUSES),
    ],
)
def test_layouts_that_leave_no_doubt(content, truth):
    data, message, _ = try_reading(content)
    assert (data, message) == (truth, "")


@pytest.mark.parametrize(
    ("content", "truth"),
    [
        ("Hours,Zork¶10,No¶20,Yes¶30,No¶40,Yes", ONE_CAUSE),
        ("Hours,Result¶10,0¶20,1¶30,0¶40,1", ONE_CAUSE),
        (
            "Hours,Tila¶10,Rikki¶20,Ehja¶30,Rikki¶40,Ehja",
            lt.LifeTest(ONE_CAUSE.time, ["Rikki", None] * 2),
        ),
        (
            "Hours,Remarks¶10,noisy¶20,taken off - no fault¶30,hot¶40,taken off - no fault",
            ONE_CAUSE,
        ),
        ("Hours,Cause¶10,Seal¶20,Planned swap¶30,Shaft¶40,Lost", TWO_CAUSES),
        ("Hours,Cause¶10,Seal¶20,Zork¶30,Shaft¶40,Zork", TWO_CAUSES),
        ("Hours,Status,Rotor count¶10,F,4¶20,S,6¶30,F,4¶40,S,8", ONE_CAUSE),
        ("Machine age,Zork,Status¶1.5,10,F¶2,20,S¶4,30,F¶3,40,S", ONE_CAUSE),
        ("ID,Failure time,Censoring time¶a,10,50¶b,,20¶c,30,60¶d,,40", ONE_CAUSE),
        ("Start,End,Status¶100,110,F¶50,70,S¶0,30,F¶5,45,S", ONE_CAUSE),
        (
            "Start date,End date,Status¶01/02/2021,11/02/2021,F¶12/02/2021,04/03/2021,S¶"
            "01/04/2021,01/05/2021,F¶01/04/2021,11/05/2021,S",
            ONE_CAUSE,
        ),
        (
            "Hours,Status¶10,1¶20,0¶30,0¶40,1¶40,1",
            lt.LifeTest([10, 20, 30, 40, 40], [None, "failure", "failure", None, None]),
        ),
        ("Hours¶10¶30¶40¶40", lt.LifeTest([10, 30, 40, 40], ["failure", "failure", None, None])),
        ("Hours¶10¶20¶30¶45¶105", lt.LifeTest([10, 20, 30, 45])),
    ],
)
def test_a_guess_is_flagged_and_its_advice_works(content, truth):
    assert try_reading(content).message
    assert advice_works(content, lambda data: data == truth)


def test_naming_a_column_of_runouts_keeps_its_sense():
    assert lt.read(DATA / "inputs" / "runout_yes.csv", status="Runout").censored == 4


def test_the_user_may_call_every_column_of_times_censored():
    data = lt.read(text("Failure time,Suspension time¶10,20¶30,40"), censored="Failure time")
    assert (data.units, data.censored) == (4, 4)


def test_where_keeps_the_rows_that_meet_every_condition():
    content = "Hours,Status,Volts,Lot¶10,F,5.0,a¶20,S,5,b¶30,F,5,c¶40,S,5,a¶50,F,7,a¶9,F,5,d"
    assert lt.read(text(content), where=["Volts=5", "Lot!=D"]) == ONE_CAUSE
    assert lt.read(text(content), where={"Volts": 5, "Lot": ["a", "b", "c"]}) == ONE_CAUSE
    with pytest.raises(lt.InputError, match="'Lot!=e' matches no row"):
        lt.read(text(content), where="Lot!=e")


def test_a_warning_opens_every_view_and_is_saved(tmp_path, monkeypatch, capsys):
    path = DATA / "inputs" / "survivors_in_notes.csv"
    data = lt.read(path)
    assert repr(data).startswith("WARN  'Notes' was not used")
    quick(data).save(tmp_path / "fit.nc")
    fit = lt.load(tmp_path / "fit.nc")
    assert verdicts(fit)["reading"] == "warn"
    for result in (
        fit,
        fit.answer(),
        lt.diagnose(fit, replicates=19),
        lt.compare_priors(data, ["jeffreys"]),
    ):
        line, warning = repr(result).split("\n\n")[:2]
        assert line.startswith("Read 10 rows: time from 'Hours'")
        assert warning.startswith("WARN  'Notes'")
    flags = ["--status", "Notes", "--censored", "still running", "--cause", "none"]
    _, printed, _ = run_cli(monkeypatch, capsys, "analyze", path, "--no-mcmc", "--json", *flags)
    assert json.loads(printed)["data"]["censored"] == 4
    assert "reading" not in [check["name"] for check in json.loads(printed)["checks"]]


STATUSES = [  # a header, with its cells for a failure and for a survivor
    ("Status", "F", "S"),
    ("No failure", "no", "yes"),
    ("Not broken", "0", "1"),
    ("Run-out", "", "x"),
    ("State (1=running, 2=failed)", "2", "1"),
    ("Zustand", "defekt", "intakt"),
    ("Condition", "Failed", "Shiny"),
    ("Comment", "", "did not fail"),
    ("Zork", "1", "0"),
    ("Zork", "N", "Y"),
    ("Survived test", "FALSE", "TRUE"),
]
SURVIVORS = ["Suspended", "End of test", "*", "No failure", "Still going", "Removed for PM", "Zork"]
DISTRACTORS = {  # columns that have no role, with the values that they may hold
    "Frequency (Hz)": [20, 30],
    "Claim Amount": [63.7, 410.5, 1290.1],
    "Region": ["North", "South"],
    "Repair hours": [1.5, 4, 9],
    "R": [101, 102, 103],
    "Pin count": [9, 15],
    "Machine age": [3, 4.5, 6],
    "Blarg": ["p", "q"],
}


def random_rows(random):
    """A shuffled test with two causes, as (time, cause, count). A survivor's cause is None."""
    failure_times = random.sample(range(50, 900), 6)
    rows = list(zip(failure_times, ["Seal", "Shaft"] * 3, [1] * 6, strict=True))
    rows.append((random.randrange(100, 900), None, 1))
    if random.random() < 0.5:
        rows.append((1000, None, 4))
    else:
        rows += [(1000, None, 1)] * 4
    random.shuffle(rows)
    return rows


def random_time_columns(random, times):
    """The times as plain numbers, as durations, or as two dates."""
    header = random.choice(["Hours", "Cycle Count", "Survival", "Laufzeit", "Wibble", "km run"])
    start = date(2020, 1, 13)
    ends = [start + timedelta(days) for days in times]
    return random.choice(
        [
            {header: times},
            {"Run time": [f"{hours}:00" for hours in times]},
            {"Installed": [start] * len(times), "End date": ends},
        ]
    )


def random_csv(random, columns):
    """The columns in any order, with any delimiter."""
    headers = random.sample(list(columns), len(columns))
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=random.choice(",;\t"))
    writer.writerow(headers)
    writer.writerows(zip(*(columns[header] for header in headers), strict=True))
    return stream.getvalue()


@settings(max_examples=500)
@given(st.randoms(use_true_random=True))
def test_a_known_test_in_random_layouts_is_never_silently_wrong(random):
    times, causes, counts = zip(*random_rows(random), strict=True)
    columns = random_time_columns(random, times)
    if random.random() < 0.5:
        header = random.choice(["Failure Mode", "Outcome", "Finding"])
        survived = random.choice(SURVIVORS)
        columns[header] = [cause or survived for cause in causes]
    else:  # a status, which leaves one cause
        header, failed, survived = random.choice(STATUSES)
        columns[header] = [failed if cause else survived for cause in causes]
        causes = ["failure" if cause else None for cause in causes]
    if max(counts) > 1:
        header = random.choice(["Qty", "No. of items", "n_units", "Stück", "Lumps", "# parts"])
        columns[header] = counts
    for header in random.sample(list(DISTRACTORS), random.randrange(3)):
        columns[header] = [random.choice(DISTRACTORS[header]) for _ in times]

    content = random_csv(random, columns)
    data, message, _ = try_reading(content)
    assert message or data == lt.LifeTest(times, list(causes), count=counts), content


def test_a_lower_end_of_plus_infinity_is_doubted():
    table = "Lower,Upper\n{},412\n500,655\n830,inf\n"
    assert "An infinite 'Lower', as in row 2" in try_reading(table.format("inf")).message
    assert try_reading(table.format("-inf")).message == ""
