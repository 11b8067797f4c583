"""Rows of data are not skipped as titles in silence, and real titles raise no warning."""

import io

import pytest

import lifetest as lt

CHART = """\
Ship month,Shipped,Month 1,Month 2,Month 3,Month 4
Jan 2024,500,2,6,9,15
Feb 2024,600,1,4,6,
Mar 2024,550,2,5,,
Apr 2024,650,1,,,
"""


def read(text, **options):
    return lt.read(io.StringIO(text), **options)


@pytest.mark.parametrize("title", ["", "Returns of pumps\n"])
@pytest.mark.parametrize("bad_cell", ["x", "t", "removed"])
@pytest.mark.parametrize(("shipped", "row"), [("500", 2), ("600", 3), ("550", 4), ("650", 5)])
def test_a_bad_cell_does_not_make_its_row_the_header(title, bad_cell, shipped, row):
    row += len(title.splitlines())
    with pytest.raises(lt.InputError, match=f"Row {row}, column 'Shipped', has '{bad_cell}'"):
        read(title + CHART.replace(shipped, bad_cell))


@pytest.mark.parametrize(
    ("text", "header_row"),
    [
        ("Unit,Hours,Note\nA,tbd,failed\nB,20,censored\nC,35,failed\n", 2),
        ("A,10,failed\nB,20,censored\nC,x,failed\nD,47,failed\nE,50,censored\n", 3),
        ("Unit,Wert,Zustand\nA,x,F\nB,20,S\nC,35,F\n", 2),
        ("Lot,Shipped,1,2,3\nA,n,2,6,9\nB,600,1,4,\nC,550,2,5,\nD,650,1,,\n", 2),
        ("Part,Value\nalpha,10\nbeta,x\ngamma,35\ndelta,47\n", 3),
    ],
)
def test_a_header_that_may_be_data_is_doubted_until_it_is_stated(text, header_row):
    def doubts_header(data):
        return any("was read as the header" in warning for warning in data.reading.warnings)

    assert doubts_header(read(text))
    assert not doubts_header(read(text, header=header_row))


@pytest.mark.parametrize(
    ("titles", "table"),
    [
        ("Operator,Kim\nVoltage,12\n", "Unit,Hours\nA,10\nB,20\nC,35\n"),
        ("Life,Result\n", "Hours,Status\n10,F\n20,S\n35,F\n"),
        ("# Source: lab\n", "Hours,Status (0=failed; 1=running)\n10,0\n20,1\n35,0\n"),
        ("Total shipped,2300\n", CHART),
    ],
)
def test_real_titles_change_nothing(titles, table):
    with_titles, bare = read(titles + table), read(table)
    assert with_titles.to_frame().equals(bare.to_frame())
    assert with_titles.reading.warnings == bare.reading.warnings


@pytest.mark.parametrize(
    "top",
    [
        '"Time\nin h",Status',
        '"Pump test\nof May",\nTime,Status',
        '"Pump\ntest"\n"Time\nin h",Status',
    ],
)
def test_a_line_break_in_a_title_or_a_name_adds_no_row(top):
    data = read(top + "\n10,F\n20,S\n35,F\n")
    assert (data.units, data.time_on_test, data.failures) == (3, 65, {"failure": 2})
