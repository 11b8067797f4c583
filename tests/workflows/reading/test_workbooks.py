"""What reaches the grid from xlsx, xls and ods files."""

import io
import re
import struct
import zipfile
from datetime import date, datetime

import openpyxl
import pytest
import xlwt

import lifetest as lt
from lifetest.models.errors import InputError
from lifetest.reading.formats.workbooks import read_workbook
from lifetest.reading.options import Options

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
ODS_NAMES = " ".join(
    f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for prefix, name in (("o", "office"), ("t", "table"), ("x", "text"))
)
CALC = 'xmlns:c="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'

# A sheet is given as a dict from (row, column), both from 0, to the cell's value.
TABLE = {(0, 0): "time", (0, 1): "cause", (1, 0): 1, (1, 1): "A", (2, 0): 2, (3, 0): 3}


def grid(raw, sheet=None):
    """The text of the cells that are read from a workbook, by the name of their column."""
    columns = read_workbook(raw, Options(None, {"sheet": sheet})).columns
    return {column.name: column.text.to_pylist() for column in columns}


def zipped(parts):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return stream.getvalue()


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def xlsx(*sheets, merged=(), style="General", in_1904=False):
    """A workbook with sheets S1, S2 and so on. Each of `merged` is (top, bottom, column)."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    if in_1904:
        book.epoch = datetime(1904, 1, 1)
    for i, cells in enumerate(sheets):
        page = book.create_sheet(f"S{i + 1}")
        for (row, column), value in cells.items():
            page.cell(row + 1, column + 1, value).number_format = style
        for top, bottom, column in merged:
            page.merge_cells(None, top + 1, column + 1, bottom + 1, column + 1)
    return saved(book)


def xls(*sheets, merged=(), style="General", in_1904=False, owner="None"):
    book = xlwt.Workbook()
    book.dates_1904, book.owner = in_1904, owner
    for i, cells in enumerate(sheets):
        page = book.add_sheet(f"S{i + 1}", cell_overwrite_ok=True)
        for top, bottom, column in merged:
            page.merge(top, bottom, column, column)
        for (row, column), value in cells.items():
            if value in ("#N/A", "#REF!"):
                page.row(row).set_cell_error(column, {"#N/A": 42, "#REF!": 23}[value])
            else:
                page.write(row, column, value, xlwt.easyxf(num_format_str=style))
    return saved(book)


def ods_cell(value, more=""):
    if isinstance(value, str):
        return f'<t:table-cell o:value-type="string" {more}><x:p>{value}</x:p></t:table-cell>'
    return f'<t:table-cell o:value-type="float" o:value="{value}" {more}/>'


def ods_row(cells, repeat=1):
    return f'<t:table-row t:number-rows-repeated="{repeat}">{cells}</t:table-row>'


def ods_of(*tables):
    """A workbook from the XML of each sheet's rows, with the prefixes o:, t: and x: spelt out."""
    body = "".join(f'<t:table t:name="S{i + 1}">{rows}</t:table>' for i, rows in enumerate(tables))
    content = f"<o:document-content {ODS_NAMES} {CALC}><o:body><o:spreadsheet>{body}"
    content += "</o:spreadsheet></o:body></o:document-content>"
    for short, usual in (("o", "office"), ("t", "table"), ("x", "text")):
        content = re.sub(rf"(?<=[< /]){short}:", usual + ":", content)
        content = content.replace(f"xmlns:{short}=", f"xmlns:{usual}=")
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content})


def ods(*sheets, merged=()):
    spans = {
        (top, column): f't:number-rows-spanned="{bottom - top + 1}"'
        for top, bottom, column in merged
    }
    return ods_of(*(ods_rows(cells, spans) for cells in sheets))


def ods_rows(cells, attributes):
    """The XML of a sheet's rows, with gaps as repeats. Both dicts go by (row, column)."""
    xml, next_row = "", 0
    for row in sorted({row for row, _ in cells}):
        if row > next_row:
            xml += ods_row("<t:table-cell/>", row - next_row)
        row_xml, next_column = "", 0
        for column in sorted(column for its_row, column in cells if its_row == row):
            if gap := column - next_column:
                row_xml += f'<t:covered-table-cell t:number-columns-repeated="{gap}"/>'
            row_xml += ods_cell(cells[row, column], attributes.get((row, column), ""))
            next_column = column + 1
        xml += ods_row(row_xml)
        next_row = row + 1
    return xml


def edited(raw, edit, part="xl/worksheets/sheet1.xml"):
    """The workbook after `edit` has changed the XML of one of its parts."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    assert edit(parts[part]) != parts[part]
    return zipped(parts | {part: edit(parts[part])})


def xlsx_ending(rows):
    """A header and one unit, and then this XML."""
    start = xlsx({(0, 0): "time", (0, 1): "cause", (1, 0): 1, (1, 1): "A"})
    return edited(start, lambda xml: xml.replace("</sheetData>", rows + "</sheetData>"))


def ods_ending(rows):
    """A header and one unit, and then this XML."""
    start = ods_row(ods_cell("time") + ods_cell("cause")) + ods_row(ods_cell(1) + ods_cell("A"))
    return ods_of(start + rows)


def prefixed(xml):
    """A sheet's XML with a namespace prefix on every tag, as some libraries write it."""
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace(f'xmlns="{MAIN}"', f'xmlns:x="{MAIN}"')


@pytest.mark.parametrize("edit", [None, prefixed, lambda xml: re.sub(r' r="\w+"', "", xml)])
@pytest.mark.parametrize(
    ("cell", "text"),
    [
        ('<c r="B3" t="e"><v>#N/A</v></c>', "#N/A"),
        ("<c t = 'e' s='0' r='B3'>\n<f>1/0</f>\n<v>#DIV/0!</v></c>", "#DIV/0!"),
        ('<c r="B3" t="e"><v>#SPILL!</v></c>', "#SPILL!"),
        ('<c r="B3" t="e"><v>#GETTING_DATA</v></c>', "#ERROR!"),
        ('<c r="B3" t="e"/>', "#ERROR!"),
        ('<c r="B3"><f>A1</f><v/></c>', "#FORMULA!"),
        ('<c r="B3" t="str"><f>A1</f></c>', "#FORMULA!"),
        ('<c r="B3"><f t="shared" si="0"/></c>', "#FORMULA!"),
        ('<c r="B3" t="str"><f>""</f><v></v></c>', ""),
        ('<c r="B3"><f>1+1</f><v>2</v></c>', "2"),
        ('<c r="B3" t="inlineStr"><f>A1</f><is><t>B</t></is></c>', "B"),
        ('<c r="B3" t="inlineStr"><is><t>#REF!</t></is></c>', "#REF!"),
    ],
)
def test_xlsx_errors_and_formulas(cell, text, edit):
    raw = xlsx_ending(f'<row r="3"><c r="A3"><v>2</v></c>{cell}</row>')
    if edit:
        raw = edited(raw, edit)
    assert grid(raw) == {"time": ["1", "2"], "cause": ["A", text]}


# Each makes XML that ElementTree refuses. "ROW" stands for the tag of a row.
FLAWS = {
    "undeclared prefix": lambda xml: xml.replace("<ROW ", '<ROW x14ac:dyDescent="0.25" '),
    "repeated attribute": lambda xml: xml.replace("<ROW ", '<ROW ht="1" ht="1" '),
    "unescaped attribute": lambda xml: xml.replace("<ROW ", '<ROW note="a<b & c" '),
    "unclosed tag": lambda xml: xml.replace("</ROW>", "<br></ROW>"),
    "control character": lambda xml: xml.replace(">A<", ">A\x0b&#11;<"),
    "late declaration": lambda xml: '\n<?xml version="1.0"?>' + xml,
    "wrong encoding": lambda xml: '<?xml version="1.0" encoding="utf-16"?>' + xml,
    "padding": lambda xml: xml + "\0\0",
}


def flawed(raw, flaw, row_tag, part):
    def edit(xml):
        return FLAWS[flaw](re.sub(rf"{row_tag}\b", "ROW", xml)).replace("ROW", row_tag)

    return edited(raw, edit, part)


@pytest.mark.parametrize("flaw", FLAWS)
def test_flawed_xlsx_is_read_with_its_errors_and_formulas(flaw):
    cells = ['t="inlineStr"><is><t>A</t></is>', 't="e"><v>#SPILL!</v>', "><f>A1</f>"]
    rows = "".join(
        f'<row r="{i}"><c r="A{i}"><v>{i}</v></c><c r="B{i}" {cell}</c></row>'
        for i, cell in enumerate(cells, 3)
    )
    raw = flawed(xlsx_ending(rows), flaw, "row", "xl/worksheets/sheet1.xml")
    assert grid(raw) == {"time": ["1", "3", "4", "5"], "cause": ["A", "A", "#SPILL!", "#FORMULA!"]}


@pytest.mark.parametrize("flaw", FLAWS)
def test_flawed_ods_is_read_with_its_errors_and_formulas(flaw):
    cells = [
        ods_cell("R&amp;<![CDATA[&D]]>"),
        '<t:table-cell o:value-type="error"/>',
        '<t:table-cell t:formula="of:=X()"/>',
    ]
    raw = ods_ending("".join(ods_row(ods_cell(2) + cell) for cell in cells))
    raw = flawed(raw, flaw, "table:table-row", "content.xml")
    assert grid(raw)["cause"] == ["A", "R&&D", "#ERROR!", "#FORMULA!"]


def test_ods_that_declares_no_prefix():
    raw = edited(ods(TABLE), lambda xml: re.sub(r' xmlns:\w+="[^"]*"', "", xml), "content.xml")
    assert grid(raw) == grid(ods(TABLE))


def test_ods_that_misspells_its_namespaces():
    raw = edited(ods(TABLE), lambda xml: xml.replace(":1.0", ":1.2"), "content.xml")
    assert grid(raw) == grid(ods(TABLE))


def test_an_error_outside_any_row_is_no_blank():
    raw = xlsx_ending('<c r="A3"><v>2</v></c><c r="B3" t="e"><v>#N/A</v></c>')
    assert grid(raw)["cause"] == ["A", "#N/A"]


@pytest.mark.parametrize(
    ("raw", "part", "row_end"),
    [
        (xlsx(TABLE), "xl/worksheets/sheet1.xml", "</row>"),
        (ods(TABLE), "content.xml", "</table:table-row>"),
        (ods(TABLE, TABLE), "content.xml", "</table:table-row>"),
    ],
    ids=["xlsx", "ods", "second sheet of ods"],
)
def test_flaws_that_could_lose_cells_are_refused(raw, part, row_end):
    for edit in (
        lambda xml: xml[: xml.rindex(row_end)],
        lambda xml: xml[: xml.rindex(row_end)] + row_end,
        lambda xml: xml.replace(row_end, "", 1),
        lambda xml: xml.replace(row_end, "a<b" + row_end, 1),
    ):
        with pytest.raises(InputError, match="cannot be opened"):
            grid(edited(raw, edit, part))


def test_an_array_formula_without_values_marks_its_whole_range():
    raw = xlsx_ending('<row r="3"><c r="C3"><f t="array" ref="C3:C4">A1:A2</f></c></row>')
    assert grid(raw)["column 3"] == ["", "#FORMULA!", "#FORMULA!"]
    matrix = 't:number-matrix-rows-spanned="2" t:number-matrix-columns-spanned="1"'
    raw = ods_ending(ods_row(f'<t:table-cell t:formula="of:=[.A1:.A2]" {matrix}/>'))
    assert grid(raw)["time"] == ["1", "#FORMULA!", "#FORMULA!"]


@pytest.mark.parametrize(
    ("attributes", "inside", "text"),
    [
        ('o:value-type="string" o:string-value="" c:value-type="error"', "<x:p>#N/A</x:p>", "#N/A"),
        ('o:value-type="float" o:value="0"', "<x:p>#DIV/0!</x:p>", "#DIV/0!"),
        ('o:value-type="float" o:value="0"', "<x:p>Err:502</x:p>", "#ERROR!"),
        ('o:value-type="error"', "", "#ERROR!"),
        ("", "", "#FORMULA!"),
        ('o:value-type="float"', "<x:p/>", "#FORMULA!"),
        ("", "<o:annotation><x:p>Check</x:p></o:annotation>", "#FORMULA!"),
        ("", "<x:p/>", ""),
        ('o:value-type="string" o:string-value=""', "", ""),
        ('o:value-type="string"', "<x:p>a<x:s/><x:span>b</x:span>c</x:p>", "a bc"),
        ('o:value-type="percentage" o:value="0.5"', "<x:p>50%</x:p>", "0.5"),
        ('o:value-type="boolean" o:boolean-value="false"', "", "False"),
        ('o:value-type="time" o:time-value="PT1412H30M00.25S"', "", "1412:30:00.25"),
        ('o:value-type="time" o:time-value="P2DT1H"', "", "49:00:00"),
        ('o:value-type="date" o:date-value="1900-01-02T06:00:00"', "", "78:00:00"),
        ('o:value-type="date" o:date-value="2024-03-01T00:00:00"', "", "2024-03-01"),
        ('o:value-type="date" o:date-value="2024-03-01T06:30:00"', "", "2024-03-01 06:30:00"),
    ],
)
def test_ods_cells(attributes, inside, text):
    cell = f'<t:table-cell t:formula="of:=X()" {attributes}>{inside}</t:table-cell>'
    raw = ods_ending(ods_row(ods_cell(2) + cell, repeat=2))
    assert grid(raw) == {"time": ["1", "2", "2"], "cause": ["A", text, text]}


@pytest.mark.parametrize("write", [xlsx, xls])
def test_errors_beyond_the_last_row_and_column(write):
    columns = grid(write(TABLE | {(4, 1): "#N/A", (2, 2): "#REF!"}))
    assert columns["cause"] == ["A", "", "", "#N/A"]
    assert columns["column 3"] == ["", "#REF!", "", ""]


@pytest.mark.parametrize(
    ("attributes", "inside", "text"),
    [
        ('o:value-type="string"', "<x:h>B</x:h>", "B"),
        ('o:value-type="string"', "<x:list><x:list-item><x:p>B</x:p></x:list-item></x:list>", "B"),
        ('o:value-type="string"', "B", "B"),
        ('o:value-type="string"', "<x:p>B<c:mark>C</c:mark></x:p>", "BC"),
        ('o:value-type="string" o:value="0"', "<x:p>B</x:p>", "B"),
        ('o:string-value="B"', "", "B"),
        ('o:value="2"', "", "2"),
        ('o:value-type="double" o:value="2.4"', "<x:p>2</x:p>", "2.4"),
        ("", "<o:annotation><x:p>Check</x:p></o:annotation>", ""),
    ],
)
def test_ods_cells_of_unusual_writers(attributes, inside, text):
    cell = f"<t:table-cell {attributes}>{inside}</t:table-cell>"
    assert grid(ods_ending(ods_row(ods_cell(2) + cell)))["cause"] == ["A", text]


def test_only_padding_may_be_repeated_0_times():
    padding = '<t:table-cell t:number-columns-repeated="0"/>'
    rows = ods_row(padding, repeat=0) + ods_row(ods_cell(2) + padding + ods_cell("B"))
    assert grid(ods_ending(rows)) == {"time": ["1", "2"], "cause": ["A", "B"]}
    with pytest.raises(InputError, match="repeated 0 times"):
        grid(ods_ending(ods_row(ods_cell(2), repeat=0)))


def test_ods_with_other_prefixes():
    raw = edited(
        ods(TABLE), lambda xml: re.sub("(?<=[< /:])table(?=:[^1]|=)", "t", xml), "content.xml"
    )
    assert grid(raw) == grid(ods(TABLE)) == {"time": ["1", "2", "3"], "cause": ["A", "", ""]}


def test_a_formula_without_a_value_among_empty_strings():
    blank = '<c r="B3" t="str"><f>""</f><v></v></c>'
    raw = xlsx_ending(f'<row r="3">{blank}<c r="C3"><f>A1</f></c></row>')
    assert grid(raw) == {"time": ["1", ""], "cause": ["A", ""], "column 3": ["", "#FORMULA!"]}


def test_xls_formulas():
    cells = TABLE | {(3, 1): xlwt.Formula("B2")}
    assert grid(xls(cells))["cause"] == ["A", "", "#FORMULA!"]
    raw = xls(cells, owner="Excel")
    assert grid(raw)["cause"] == ["A", "", ""]
    empty, error = b"\3\0\0\0\0\0\xff\xff", b"\2\0\7\0\0\0\xff\xff"
    assert grid(raw.replace(empty, error))["cause"] == ["A", "", "#DIV/0!"]


@pytest.mark.parametrize(
    ("write", "far", "name"),
    [
        (xlsx, (1048575, 16383), "XFD1048576"),
        (ods, (90_000, 990), "ALC90001"),
        (xls, (65535, 255), "IV65536"),
    ],
)
def test_a_far_cell_blocks_only_its_sheet(write, far, name):
    bad = TABLE | {far: 1}
    with pytest.raises(InputError, match=f"'S1' reaches to {name}: .*stray cell"):
        grid(write(bad))
    raw = write(bad, TABLE)
    assert grid(raw, 2)["time"] == ["1", "2", "3"]
    with pytest.raises(InputError, match=f"'S1' reaches to {name}.*\n.*'S2'"):
        lt.read(io.BytesIO(raw))


def test_far_cells_however_they_are_written():
    with pytest.raises(InputError, match="XFD900000"):
        grid(xlsx_ending("<row r='900000'><c t='n' r='xfd900000'><v>1</v></c></row>"))
    with pytest.raises(InputError, match="ALM900000"):
        grid(xlsx_ending(f'<row r="900000">{"<c/>" * 1000}<c><v>1</v></c></row>'))
    with pytest.raises(InputError, match="A900000 and XFD1"):
        grid(xlsx(TABLE | {(899_999, 0): 1, (0, 16383): "x"}))
    with pytest.raises(InputError, match="ALL1000000002"):
        grid(ods_ending(ods_row(ods_cell(1, 't:number-columns-repeated="1000"'), 10**9)))


def test_far_formatting_and_wrong_dimensions_are_harmless():
    one_unit = {"time": ["1"], "cause": ["A"]}
    assert grid(xlsx_ending('<row r="1048576"><c r="XFD1048576" s="0"/></row>')) == one_unit
    empty = ods_row('<t:table-cell t:number-columns-repeated="16384"/>', 1048574)
    assert grid(ods_ending(empty)) == one_unit
    for claim in ("A1:XFD1048576", "A1"):
        raw = edited(xlsx(TABLE), lambda xml, claim=claim: xml.replace("A1:B4", claim))
        assert grid(raw)["time"] == ["1", "2", "3"]
    # The record in which an xls sheet states its number of rows.
    true, claim = (struct.pack("<HHIIHH", 0x200, 14, 0, n, 0, 2) for n in (4, 2**31))
    assert true in xls(TABLE)
    assert grid(xls(TABLE).replace(true, claim))["time"] == ["1", "2", "3"]
    assert grid(xls(TABLE | {(65535, 255): None}))["time"] == ["1", "2", "3"]


@pytest.mark.parametrize("write", [xlsx, xls])
@pytest.mark.parametrize("style", ["[h]:mm", "h:mm", "h:mm:ss AM/PM", '[mm]:ss" min"', "d h:mm"])
@pytest.mark.parametrize("in_1904", [False, True])
def test_durations(write, style, in_1904):
    hours = [0, 12.5, 24, 30 + 0.25 / 3600, 1440, 20_000.5]
    cells = {(0, 0): "time"} | {(i + 1, 0): h / 24 for i, h in enumerate(hours)}
    expected = ["0:00:00", "12:30:00", "24:00:00", "30:00:00.25", "1440:00:00", "20000:30:00"]
    assert grid(write(cells, style=style, in_1904=in_1904))["time"] == expected


@pytest.mark.parametrize("write", [xlsx, xls])
@pytest.mark.parametrize("style", ["yyyy-mm-dd hh:mm", "mm/dd h:mm", "h:mm"])
def test_dates(write, style):
    cells = {(0, 0): "time", (1, 0): date(2024, 3, 1), (2, 0): datetime(2024, 3, 1, 6, 30)}
    columns = grid(write(cells | {(3, 0): 2.25}, style=style))
    assert columns["time"] == ["2024-03-01", "2024-03-01 06:30:00", "54:00:00"]


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_merged_cells(write):
    raw = write(TABLE, merged=[(1, 2, 1)])
    assert grid(raw)["cause"] == ["A", "A", ""]
    assert "Gave each row of a merged cell that cell's value: B2:B3." in (
        read_workbook(raw, Options(None)).account.notes
    )
    assert grid(write(TABLE, merged=[(1, 50, 1)]))["cause"] == ["A", "A", "A"]


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_tall_rows_and_headers_are_not_repeated(write):
    cells = {(0, 0): "time", (0, 1): "cause", (2, 0): 1, (2, 1): "A", (4, 0): 2}
    raw = write(cells, merged=[(0, 1, 0), (0, 1, 1), (2, 3, 0), (2, 3, 1)])
    assert grid(raw) == {"time": ["1", "2"], "cause": ["A", ""]}


def test_a_sheet_of_durations_counts_as_data():
    raw = xlsx({(0, 0): "About"}, {(0, 0): "time", (1, 0): 1.5, (2, 0): 2}, style="[h]:mm")
    assert grid(raw) == {"time": ["36:00:00", "48:00:00"]}


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_empty_and_damaged_workbooks(write):
    with pytest.raises(InputError, match="no rows of data"):
        grid(write({}))
    with pytest.raises(InputError, match="cannot be opened"):
        grid(write(TABLE)[:600])


def test_other_archives():
    with pytest.raises(InputError, match=r"xlsb.*Save it as xlsx"):
        grid(zipped({"xl/workbook.bin": ""}))
    with pytest.raises(InputError, match="zip archive, not a workbook"):
        grid(zipped({"test.csv": "time\n1\n"}))


UNITS = {(0, 0): "Hours", (0, 1): "Status"} | {
    (row, column): cell
    for row, cells in enumerate([(10, "F"), (20, "F"), (30, "S"), (40, "F")], 1)
    for column, cell in enumerate(cells)
}
WITH_UNITS = UNITS | {(row, 0): f"{100 * row} h" for row in range(1, 5)}


def hiding(write, sheets, sheet=None, rows=()):
    """An open workbook in the format of `write` that hides a sheet, or some rows of the first."""
    write_hiding = {xls: xls_hiding, xlsx: xlsx_hiding, ods: ods_hiding}[write]
    return io.BytesIO(write_hiding(sheets, sheet, rows))


def xls_hiding(sheets, hidden_sheet, hidden_rows):
    book = xlwt.Workbook()
    for i, cells in enumerate(sheets):
        page = book.add_sheet(f"S{i + 1}")
        if i == hidden_sheet:
            page.visibility = 1
        for (row, column), value in cells.items():
            page.write(row, column, value)
        for row in hidden_rows:
            page.row(row).hidden = True
    return saved(book)


def xlsx_hiding(sheets, hidden_sheet, hidden_rows):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(*sheets)))
    if hidden_sheet is not None:
        book.active = 1 - hidden_sheet  # the other of the two
        book.worksheets[hidden_sheet].sheet_state = "veryHidden"
    for row in hidden_rows:
        book.worksheets[0].row_dimensions[row + 1].hidden = True
    return saved(book)


def ods_hiding(sheets, hidden_sheet, hidden_rows):
    def hide(xml):
        name = 'xmlns:s="urn:oasis:names:tc:opendocument:xmlns:style:1.0" s:name="h"'
        style = f'<s:style {name}><s:table-properties table:display="false"/></s:style>'
        xml = xml.replace("<office:body>", f"{style}<office:body>")
        if hidden_sheet is not None:
            sheet_name = f'name="S{hidden_sheet + 1}"'
            xml = xml.replace(sheet_name, f'{sheet_name} table:style-name="h"')
        start, *rows = xml.split("<table:table-row ")
        for row in hidden_rows:
            rows[row] = 'table:visibility="filter" ' + rows[row]
        return "<table:table-row ".join([start, *rows])

    return edited(ods(*sheets), hide, "content.xml")


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_a_hidden_sheet_never_wins_over_a_visible_one(write):
    data = lt.read(hiding(write, [UNITS, WITH_UNITS], sheet=0))
    assert (data.time_on_test, data.reading.warnings) == (1000, ())
    assert lt.read(hiding(write, [UNITS, WITH_UNITS], sheet=0), sheet="S1").time_on_test == 100
    data = lt.read(hiding(write, [UNITS, {(0, 0): "About"}], sheet=0))
    assert "hidden sheet 'S1' was read" in data.reading.warnings[0]
    data = lt.read(io.BytesIO(write(UNITS, WITH_UNITS)))
    assert [advice.options for advice in data.reading.advice] == [{"sheet": "S2"}, {"sheet": "S1"}]


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_hidden_rows_are_read_with_a_warning(write):
    data = lt.read(hiding(write, [UNITS], rows=[2]))
    assert data.units == 4
    assert "hides 1 of its 4 rows of data, from row 3" in data.reading.warnings[0]
    assert [advice.options["hidden_rows"] for advice in data.reading.advice] == ["skip", "keep"]
    assert lt.read(hiding(write, [UNITS], rows=[2]), hidden_rows="skip").time_on_test == 80
    survivor = lt.read(hiding(write, [UNITS], rows=[3]))
    assert [advice.options["hidden_rows"] for advice in survivor.reading.advice] == ["keep"]
