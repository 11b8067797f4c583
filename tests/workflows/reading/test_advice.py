"""Advice works as it is offered, and can be pasted."""

import ast
import json
import random
import re
import subprocess
from itertools import permutations
from pathlib import Path

import pytest
from helpers import quick, run_cli
from spellings import DATA, cases, options_of, text, written

import lifetest as lt
from lifetest.common.dialect import OPTIONS, Placeholder, as_typed, on_command_line
from lifetest.presentation.document import as_html, as_text

AWKWARD_LABELS = ["$(touch pasted)", 'it\'s `odd`; a "b"', "-1 & more!", "Zork " * 25 + "end"]


def data_and_advice(source, **options):
    """The data, or None if the file is refused, and the advice."""
    try:
        data = lt.read(source, **options)
    except lt.InputError as error:
        return None, error.advice
    return data, data.reading.advice


def advice_for(source, **options):
    """The advice of the warnings, or of the error if the file is refused."""
    _, advice = data_and_advice(source, **options)
    return advice


def options_offered(source):
    return [advice.options for advice in advice_for(source)]


def reading_warnings_in(json_text):
    checks = json.loads(json_text)["checks"]
    return [check["message"] for check in checks if check["name"] == "reading"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "flags"), [pytest.param(*case, id=" ".join(case)) for case in cases()]
)
def test_all_advice_gives_what_it_says(name, flags):
    user_options = options_of(flags)
    for advice in advice_for(DATA / name, **user_options):
        if Placeholder in map(type, advice.options.values()):
            continue
        data = lt.read(DATA / name, **user_options | advice.options)
        promised = advice.gives.replace(",", "")  # as "1200 units 4 failures ..."
        units, failures = re.match(r"(?:(\d+) units? )?(\d+) f", promised).groups()
        assert data.units == (None if units is None else int(units))
        assert int(failures) == sum(data.failures.values()) + data.masked


def test_an_option_that_would_fail_is_not_offered():
    """A unit cannot fail as it enters, so late entry is not among the ways."""
    offered = options_offered(text("Hours,Cycles,Status¶100,110,F¶50,70,S¶30,30,F"))
    assert [options for options in offered if "entry" in options] == []
    assert {"start": "Hours", "end": "Cycles"} in offered


def test_options_are_complete():
    offered = options_offered(DATA / "tables" / "twelve_rigs.csv")
    assert offered[0] == {"time": [f"Rig {i}" for i in range(1, 13)]}
    assert len(offered) == 13
    offered = options_offered(text("Unit,Hours¶1,10¶2,20¶3,60¶4,70¶N,4¶Mean,40¶Std dev,29¶CV,0.7"))
    assert offered == [{"where": ["Unit!=N", "Unit!=Mean", "Unit!=Std dev", "Unit!=CV"]}]
    offered = options_offered(text("Hours,Cycles,Censor¶10,7,0¶20,8,1¶30,9,0"))
    assert {"time": "Cycles", "censored": "1"} in offered


@pytest.mark.parametrize(
    "content",
    [
        "Unit,Hours¶a,10¶b,¶c,30",
        "Unit,Hours¶a,10¶b,DNF¶c,30",
        "Unit,Hours¶a,10¶b,no failure¶c,30",
        "Unit,Hours¶a,10¶b,zork¶c,30",
        "Hours,Status¶10,F¶30,F¶The remaining 12 units survived,",
        "Hours,Status,Operator¶10,F,Ana¶30,F,Ben¶50,S,Max",
        "Hours,Status,Exclude¶10,F,no¶30,F,no¶50,S,yes",
        "Hours,Status¶10,F¶20,F¶30,F¶60,S",
        "Hours,Cause¶10,Seal¶20,Fan¶30,Seal¶60,",
        "Load,Hours,Cause¶low,100,Wear¶high,200,Seal¶low,130,Wear¶average,300,",
        "Load,Months,Failed,Removed¶max,100,1,0¶max,200,0,2¶mean,300,1,33",
        "Repair,Hours,Failed,Removed¶partial,100,2,1¶minor,200,1,0¶total,300,1,9",
        "Oil,Hours,Failed¶Shell,140,1¶Mobil,170,1¶Total,400,0",
        "Extent,Hours¶partial,100¶minor,250¶total,",
        "Hours,Qty¶10,1¶20,1¶30,1¶,3",
        "Hours,Status¶10,F¶30,F¶5 pumps go on turning,",
        "Hours,Status¶10,0¶30,0¶Status 0 = failed. 5 pumps go on,",
        "Hours¶10¶20¶kept on going",
        "Hours,Status¶10,F¶30,F¶1200 pumps go on turning,",
        "Unit,Hours¶a,10¶b,20¶Pump north 7,",
        "Speed,Hours,Cause¶1000,410,Wear¶2000,350,Seal¶max,90,",
        "Hours,Failed,Lubricant¶410,1,5W30¶350,1,10W40¶900,0,Total",
        "Hours,Failed,Inspector¶100,1,Joe¶200,1,Joe¶300,0,Sum¶400,1,Ann",
        "Failure time,Suspension time,Finding¶319,,noisy¶,526,ok¶,526,total loss¶79,,noisy",
        "Oil,Hours,Cause,Repair cost¶Shell,140,Wear,80¶Total,400,,¶Mobil,170,Seal,90",
        "Unit,Hours,Cause,Qty¶1,120,Wear,1¶2,340,Seal,1¶3,560,Wear,1¶Max test time,1000,,16",
        "Unit,Hours,Cause,Qty¶1,120,Wear,1¶2,340,Seal,1¶3,560,Wear,1¶Total survivors,1000,,3",
        "Unit,Hours¶1,120¶2,340¶3,560¶Survivors,16¶Test end,1000",
    ],
)
def test_rows_that_could_be_survivors_are_never_to_be_dropped(content):
    data, offered = data_and_advice(text(content))
    assert [advice for advice in offered if "where" in advice.options] == []
    assert data is None or "delete" not in " ".join(data.reading.warnings)


def test_no_label_makes_advice_lose_a_survivor():
    """Whatever a unit's label in a further column is, and wherever that column stands."""
    rng = random.Random(21)
    labels = ["Total", "sum", "mean", "average", "max", "min", "SD", "Ana", "Ben", "Lot total"]
    for _ in range(150):
        n_units = rng.randrange(3, 9)
        has_failed = [True, True, *(rng.random() < 0.5 for _ in range(n_units - 3)), False]
        header, failure, survivor = rng.choice([("Cause", "Wear", ""), ("Failed", 1, 0)])
        rows = [["Hours", header]]
        rows += [[rng.uniform(10, 900), failure if failed else survivor] for failed in has_failed]
        place = rng.randrange(3)
        for row, label in zip(rows, ["Site", *rng.choices(labels, k=n_units)], strict=True):
            row.insert(place, label)
        data, offered = data_and_advice(written(rows))
        assert data.censored == has_failed.count(False), rows
        for advice in offered:
            assert lt.read(written(rows), **advice.options).censored == data.censored, rows


@pytest.mark.parametrize(
    ("content", "units"),
    [
        ("Hours,Failures,Suspensions¶100,1,0¶200,2,1¶300,1,5¶,4,6", 10),
        ("Lot,Hours,Failures,Suspensions¶A,100,1,0¶A,200,2,1¶A,300,1,5¶Total,,4,6", 10),
        ("Sample,Hours,Cause¶A,100.3,Wear¶B,250.4,¶C,300.4,Seal¶Total,651,", 3),
        ("Sample,Hours,Status¶A,100,F¶B,250,S¶C,300,F¶Average,200,", 3),
        ("Lot,168h,500h¶A,0/77,1/77¶B,0/77,2/77¶Total,0/154,3/154", 154),
        ("Hours,Status¶10,F¶20,S¶Tested on 12 March 2024 at 85 C,", 2),
        ("Hours¶10¶20¶Source: lab report 2021", 2),
        ("Unit,Hours,Status¶a,10,F¶b,20,S¶From lab report 17,,", 2),
        ("Unit,Hours¶1,10¶2,20*¶* did not fail,", 2),
        ("Hours,Sample size,Fails¶168,77,1¶500,76,2¶1000,74,3¶Total,77,6", 77),
        ("Hours,Status,Qty¶120,F,2¶340,F,1¶450,S,3¶,,6", 6),
        ("Hours,Failed¶120,1¶340,1¶450,0¶560,1¶1470,3", 4),
        ("Unit,Hours¶Pump,100¶Fan,250¶Motor,310¶Mean,220¶Std dev,108¶n,3", 3),
        ("Unit,Hours,Cause¶U1,120,Seal¶U2,340,Wear¶U3,450,¶Demonstrated MTBF,455,", 3),
        ("Lot,Hours¶A,152¶A,340¶A,410¶A avg,300.7¶B,565¶B,810¶B,1123¶B avg,832.7", 6),
        (
            "Lot,Hours,Fails,Removed¶A,1,1,0¶A,2,2,1¶Total,2,3,1¶B,1,1,2¶B,4,2,2¶Total,4,3,4",
            11,
        ),
        ("Unit,Hours,Cause¶A1,10.4,Wear¶A2,25.4,¶Total,35.8,¶B1,40,Wear¶B2,50,¶Total,90,", 4),
        ("Unit,Hours,Cause¶1,120,Wear¶2,340,Seal¶3,560,Wear¶Mean,340,¶Control,1000,", 4),
    ],
)
def test_a_row_that_shows_itself_as_no_unit_may_be_dropped(content, units):
    data, (advice,) = data_and_advice(text(content))
    assert data is None
    assert lt.read(text(content), **advice.options).units == units


@pytest.mark.parametrize(
    ("header", "failed", "survived"),
    [("Status", "F", "S"), ("Failed", 1, 0), ("Runout", "no", "yes")],
)
@pytest.mark.parametrize("further", ["", "On rig"])
def test_a_further_mark_for_survivors_keeps_the_usual_one(header, failed, survived, further):
    rows = [("Hours", header), (12, failed), (34, failed), (45, survived), (99, further)]
    gives = {str(advice.options): advice.gives for advice in advice_for(written(rows))}
    both = {"censored": [str(survived), further]}
    assert gives[str(both)] == "4 units, 2 failures, time on test 190"
    assert str({"censored": further}) not in gives
    alone = lt.read(written(rows), censored=further)
    assert f"'{survived}' in '{header}' counted as a failure" in alone.reading.warnings[0]


@pytest.mark.parametrize(
    "content", ["Hours,Status¶10,F¶20,S¶30,NA¶40,F", "Hours,Cause¶10,Wear¶20,NA¶30,Suspended"]
)
def test_a_blank_mark_covers_its_stand_ins(content):
    (advice,) = advice_for(text(content))
    assert lt.read(text(content), **advice.options).censored == 2


def test_a_mark_among_the_causes_leaves_the_status_alone():
    data = lt.read(text("Hours,Status,Cause¶10,F,Wear¶20,S,Retired¶30,F,Seal"), censored="Retired")
    assert (data.censored, data.reading.warnings) == (1, ())


def test_a_label_that_marks_survivors_too_keeps_the_others():
    content = "Hours,Cause¶10,Wear¶20,Seal¶30,S¶40,S¶50,Retired"
    (marking,) = [options for options in options_offered(text(content)) if "censored" in options]
    assert lt.read(text(content), **marking).censored == 3


@pytest.mark.parametrize("counts", list(permutations([4, 7, 13])))
def test_a_question_names_the_first_doubtful_label_in_the_file(counts):
    """And not the first in a set of strings, whose order changes with PYTHONHASHSEED."""
    labels = [f"Suspended x{count}" for count in counts]
    rows = [("Hours", "Status"), (10, "Failed x3"), *zip([20, 30, 40], labels, strict=True)]
    with pytest.raises(lt.InputError, match=f"^Row 3, column 'Status', has '{labels[0]}'") as error:
        lt.read(written(rows))
    assert error.value.advice[0].options == {"censored": labels}


def test_the_words_of_a_summarys_label_are_read_in_their_order():
    """A "cycle time" is no life, so the row is only doubted."""
    units = "Unit,Hours¶1,120¶2,340¶3,560¶"
    data, _ = data_and_advice(text(units + "Max cycle time,600"))
    assert "may sum up others" in data.reading.warnings[0]
    with pytest.raises(lt.InputError, match="looks like a summary"):
        lt.read(text(units + "Max time (cycle),600"))


def test_a_blank_time_asks_for_the_survivors_age():
    (advice,) = advice_for(text("Unit,Hours¶a,10¶b,¶c,30"))
    assert advice.options == {"end": "Hours", "as_of": "TIME"}
    assert advice.gives == "3 units, 2 failures"


def test_a_footnote_that_is_dropped_still_explains_the_codes():
    content = "Hours,Status¶10,0¶20,1¶30,0¶Status 0 = failed; 1 = running,"
    (advice,) = advice_for(text(content))
    assert lt.read(text(content), **advice.options) == lt.LifeTest(
        [10, 20, 30], ["failure", None, "failure"]
    )


def test_advice_says_which_of_the_users_options_must_go():
    with pytest.raises(lt.InputError, match=r"in place of your `at_risk=`:\n    tested='n'"):
        lt.read(text("Hours,n,Failed¶10,20,3¶20,19,1"), at_risk="n")


@pytest.mark.parametrize("label", AWKWARD_LABELS)
def test_advice_can_be_pasted_into_a_shell(label, tmp_path, monkeypatch, capsys):
    path = tmp_path / "test.csv"
    quoted = label.replace('"', '""')
    path.write_text(f'Hours,Status\n10,Failed\n20,"{quoted}"\n30,Failed\n40,Blarg\n50,Failed\n')
    status, _, error = run_cli(monkeypatch, capsys, "analyze", path)
    lines = [line for line in error.splitlines() if line.startswith("    --censored")]
    path.write_text(path.read_text().replace("40,Blarg\n", ""))
    _, summary, _ = run_cli(monkeypatch, capsys, "analyze", path, "--no-mcmc", "--bootstrap", 0)
    lines += [flags for flags in OPTIONS.findall(summary) if flags.startswith("--censored")]
    echoed = [
        subprocess.run(
            ["sh", "-c", f"printf '%s\\n' {line}"], cwd=tmp_path, capture_output=True, text=True
        ).stdout
        for line in lines
    ]
    assert status == 2
    assert echoed.count(f"--censored\n{label}\n") == 2
    assert not (tmp_path / "pasted").exists()


@pytest.mark.parametrize("label", AWKWARD_LABELS)
def test_in_python_advice_is_keywords_on_one_line(label):
    quoted = label.replace('"', '""')
    data = lt.read(text(f'Hours,Status¶10,Failed¶20,"{quoted}"¶30,Failed'))
    for shown in (repr(data), repr(quick(data))):
        assert "--" not in shown.split("\n\n")[0]
        (typed,) = re.findall(r"censored=('.*'|\".*\")", shown)
        assert ast.literal_eval(typed) == label


def test_no_line_breaks_within_options():
    options = {"time": ["Rig 1", "it's"], "cumulative": True, "stress": {"Temp C": "power"}, "n": 3}
    with on_command_line():
        flags = as_typed(**options)
    assert (
        flags == """--time 'Rig 1' --time 'it'"'"'s' --cumulative --stress 'Temp C=power' --n 3"""
    )
    for typed in (flags, as_typed(**options)):
        for indent in range(0, 100, 7):
            assert typed in as_text([f"{'x' * indent} give {typed} (6 units)."])
    assert "<b>" not in as_html([as_typed(censored="<b>")])


def test_json_from_the_command_has_flags_and_python_then_has_keywords(
    monkeypatch, capsys, tmp_path
):
    path = DATA / "tables" / "chart_running_totals.csv"
    flags = ("--no-mcmc", "--bootstrap", 0, "--json")
    _, output, _ = run_cli(monkeypatch, capsys, "analyze", path, *flags)
    (warning,) = reading_warnings_in(output)
    assert "give --cumulative (2,300 units, 28 failures in intervals)" in warning
    _, output, _ = run_cli(monkeypatch, capsys, "analyze", path, *flags, "--no-cumulative")
    assert reading_warnings_in(output) == []
    data = lt.read(path)
    assert "give cumulative=True (" in data.reading.warnings[0]
    quick(data).save(tmp_path / "fit.nc")
    assert lt.load(tmp_path / "fit.nc").data.reading == data.reading


def test_no_message_outside_the_command_spells_out_a_flag():
    """It would be shown in Python too."""
    root = Path(__file__).parents[3]
    files = [*(root / "models").rglob("*.py"), *(root / "workflows").rglob("*.py")]
    lines_with_flags = []
    for path in files:
        if path.parent.name == "cli":
            continue
        nodes = list(ast.walk(ast.parse(path.read_text())))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        lines_with_flags += [
            (path.name, node.lineno)
            for node in nodes
            if isinstance(node, ast.Constant) and node not in docstrings
            if re.search(r"(^|[ (])--[a-z][a-z\d-]+($|[ .,)])", str(node.value))
        ]
    assert files
    assert lines_with_flags == []
