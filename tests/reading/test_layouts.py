"""No file is misread in silence: each is read rightly, or with a warning, or refused."""

import csv
import io
import json
from datetime import date, timedelta

import pytest
from helpers import DATA, quick, run_cli, verdicts
from hypothesis import given, settings
from hypothesis import strategies as st
from spellings import options_of

import lifetest as lt

TOTALS = ("units", "failures", "masked", "causes", "time_on_test")


def table(folder):
    with (DATA / folder / "expected.csv").open() as stream:
        rows = csv.DictReader(stream)
        return [pytest.param(DATA / folder / row["file"], row, id=row["file"]) for row in rows]


def outcome(source, **options):
    """The data, if any, what the user is told, and the advice in that."""
    try:
        data = lt.read(source() if callable(source) else source, **options)
    except lt.InputError as error:
        return None, str(error), error.advice
    return data, " ".join(data.reading.warnings), data.reading.advice


def attempt(source, **options):
    return outcome(source, **options)[:2]


def is_right(data, row):
    if data is None:
        return False
    found = (data.units, sum(data.failures.values()), data.masked, len(data.causes))
    return (*found, data.time_on_test) == pytest.approx([float(row[key]) for key in TOTALS], 1e-5)


def advice_works(source, right):
    """Whether the reading is right, or one set of the options offered makes it so."""
    data, _, advice = outcome(source)
    return right(data) or any(right(attempt(source, **each.options)[0]) for each in advice)


@pytest.mark.parametrize(("path", "row"), table("inputs"))
def test_awkward_files(path, row):
    data, message = attempt(path, **options_of(row["flags"]))
    if row["must"] == "refuse":
        assert data is None
    elif row["must"] == "read":
        assert is_right(data, row)
        assert not message
    else:
        assert message or is_right(data, row)
        assert advice_works(path, lambda data: is_right(data, row))


@pytest.mark.parametrize(("path", "row"), table("layouts"))
def test_invented_layouts(path, row):
    data, message = attempt(path)
    assert message or is_right(data, row)
    if row["plain"] == "1" and data is not None:
        assert not message


def text(content):
    return lambda: io.StringIO(content.replace("¶", "\n"))


ONE = lt.LifeTest([10, 20, 30, 40], ["failure", None, "failure", None])
TWO = lt.LifeTest([10, 20, 30, 40], ["Seal", None, "Shaft", None])


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Hours,Not failed¶10,0¶20,1¶30,0¶40,1", ONE),
        ("Hours,Failed?¶10,x¶20,¶30,x¶40,", ONE),
        ("Hours,Censor (1=failure)¶10,1¶20,0¶30,1¶40,0", ONE),
        ('Hours,"State [A = running, B = broken]"¶10,B¶20,A¶30,B¶40,A', ONE),
        ("Hours,Failed (0) / Running (1)¶10,0¶20,1¶30,0¶40,1", ONE),
        ("Status: 0 = failed; 1 = suspended¶¶Hours,Status¶10,0¶20,1¶30,0¶40,1", ONE),
        ("Hours,Status¶h,(0=fail; 1=ok)¶10,0¶20,1¶30,0¶40,1", ONE),
        ("Specimen,Time,Status¶-,h,-¶a,10,F¶b,20,S¶c,30,F¶d,40,S", ONE),
        ("These are the hours to failure of four pumps.¶¶Hours Status¶10 F¶20 S¶30 F¶40 S", ONE),
        ("Hours,Status¶\uff11\uff10,F¶\uff12\uff10,S¶\uff13\uff10.\uff10,F¶40,S", ONE),
        ("Life,Status¶10 h,F¶1200 min,S¶1.25 days,F¶40 h,S", ONE),
        ("Time (negative = suspension)¶10¶-20¶30¶-40", ONE),
        ("Hours,Failed,Remaining¶10,1,3¶20,0,2¶30,1,1¶40,0,0", ONE),
        ("Hours,At risk,Failed¶10,4,1¶20,3,0¶30,2,1¶40,1,0", ONE),
        ("Hours,Cumulative failures,Withdrawn¶10,1,0¶20,1,1¶30,2,0¶40,2,1", ONE),
        ("ID,Failure time,Censoring time¶a,10,¶b,,20¶c,30,¶d,,40", ONE),
        (
            "Start date,End date,Status¶25/01/2020,04/02/2020,F¶01/01/2020,21/01/2020,S¶"
            "01/03/2020,31/03/2020,F¶01/03/2020,10/04/2020,S",
            ONE,
        ),
        ("Hours,Seal,Shaft¶10,x,¶20,,¶30,,x¶40,,", TWO),
        ("Seal,Shaft,Suspended¶10,30,20¶,,40", TWO),
        ("Hours,Cause¶10,Seal¶20,Test stopped¶30,Shaft¶40,Still in service", TWO),
    ],
)
def test_layouts_that_leave_no_doubt(content, expected):
    assert attempt(text(content)) == (expected, "")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Hours,Zork¶10,No¶20,Yes¶30,No¶40,Yes", ONE),
        ("Hours,Result¶10,0¶20,1¶30,0¶40,1", ONE),
        (
            "Hours,Tila¶10,Rikki¶20,Ehja¶30,Rikki¶40,Ehja",
            lt.LifeTest(ONE.time, ["Rikki", None] * 2),
        ),
        ("Hours,Remarks¶10,noisy¶20,taken off - no fault¶30,hot¶40,taken off - no fault", ONE),
        ("Hours,Cause¶10,Seal¶20,Planned swap¶30,Shaft¶40,Lost", TWO),
        ("Hours,Cause¶10,Seal¶20,Zork¶30,Shaft¶40,Zork", TWO),
        ("Hours,Status,Rotor count¶10,F,4¶20,S,6¶30,F,4¶40,S,8", ONE),
        ("Machine age,Zork,Status¶1.5,10,F¶2,20,S¶4,30,F¶3,40,S", ONE),
        ("ID,Failure time,Censoring time¶a,10,50¶b,,20¶c,30,60¶d,,40", ONE),
        ("Start,End,Status¶100,110,F¶50,70,S¶0,30,F¶5,45,S", ONE),
        (
            "Start date,End date,Status¶01/02/2021,11/02/2021,F¶12/02/2021,04/03/2021,S¶"
            "01/04/2021,01/05/2021,F¶01/04/2021,11/05/2021,S",
            ONE,
        ),
        (
            "Hours,Status¶10,1¶20,0¶30,0¶40,1¶40,1",
            lt.LifeTest([10, 20, 30, 40, 40], [None, "failure", "failure", None, None]),
        ),
        ("Hours¶10¶30¶40¶40", lt.LifeTest([10, 30, 40, 40], ["failure", "failure", None, None])),
        ("Hours¶10¶20¶30¶45¶105", lt.LifeTest([10, 20, 30, 45])),
    ],
)
def test_a_guess_is_flagged_and_its_advice_works(content, expected):
    assert attempt(text(content))[1]
    assert advice_works(text(content), expected.__eq__)


def test_naming_a_column_of_runouts_keeps_its_sense():
    assert lt.read(DATA / "inputs" / "runout_yes.csv", status="Runout").censored == 4


def test_where():
    source = text("Hours,Status,Volts,Lot¶10,F,5.0,a¶20,S,5,b¶30,F,5,c¶40,S,5,a¶50,F,7,a¶9,F,5,d")
    assert lt.read(source(), where=["Volts=5", "Lot!=D"]) == ONE
    assert lt.read(source(), where={"Volts": 5, "Lot": ["a", "b", "c"]}) == ONE
    with pytest.raises(lt.InputError, match="'Lot!=e' matches no row"):
        lt.read(source(), where="Lot!=e")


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
    _, out, _ = run_cli(monkeypatch, capsys, "analyze", path, "--no-mcmc", "--json", *flags)
    assert json.loads(out)["data"]["censored"] == 4
    assert "reading" not in [check["name"] for check in json.loads(out)["checks"]]


STATUSES = [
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
DISTRACTORS = {
    "Frequency (Hz)": [20, 30],
    "Claim Amount": [63.7, 410.5, 1290.1],
    "Region": ["North", "South"],
    "Repair hours": [1.5, 4, 9],
    "R": [101, 102, 103],
    "Pin count": [9, 15],
    "Machine age": [3, 4.5, 6],
    "Blarg": ["p", "q"],
}


@settings(max_examples=500)
@given(st.randoms(use_true_random=True))
def test_a_known_test_in_random_layouts_is_never_silently_wrong(random):
    pick, chance = random.choice, lambda p=0.5: random.random() < p
    rows = [
        (t, ["Seal", "Shaft"][i % 2], 1) for i, t in enumerate(random.sample(range(50, 900), 6))
    ]
    rows += [(random.randrange(100, 900), None, 1), (1000, None, 4)]
    expand, caused = chance(), chance()
    rows = [(t, c, 1) for t, c, n in rows for _ in range(n)] if expand else rows
    random.shuffle(rows)
    time, cause, count = zip(*rows, strict=True)
    start = date(2020, 1, 13)
    columns = pick(
        [
            {pick(["Hours", "Cycle Count", "Survival", "Laufzeit", "Wibble", "km run"]): time},
            {"Run time": [f"{t}:00" for t in time]},
            {"Installed": [start] * len(rows), "End date": [start + timedelta(t) for t in time]},
        ]
    )
    if caused:
        mark = pick(SURVIVORS)
        columns[pick(["Failure Mode", "Outcome", "Finding"])] = [c or mark for c in cause]
    else:
        name, failed, survived = pick(STATUSES)
        columns[name] = [failed if c else survived for c in cause]
    if not expand:
        columns[pick(["Qty", "No. of items", "n_units", "Stück", "Lumps", "# parts"])] = count
    for name in random.sample(list(DISTRACTORS), random.randrange(3)):
        columns[name] = [pick(DISTRACTORS[name]) for _ in rows]
    order = random.sample(list(columns), len(columns))
    stream = io.StringIO()
    csv.writer(stream, delimiter=pick(",;\t")).writerows(
        [order, *zip(*(columns[name] for name in order), strict=True)]
    )
    data, message = attempt(io.StringIO(stream.getvalue()))
    truth = lt.LifeTest(time, [c if caused else c and "failure" for c in cause], count=count)
    assert message or data == truth, stream.getvalue()
