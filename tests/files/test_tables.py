"""Tables of parts as people save them."""

import io
import zipfile
from datetime import date

import openpyxl
import pytest
from conftest import ROOT
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Alignment, Font

import reliopt_pymoo as reliopt
from reliopt_pymoo import InputError, InputWarning

PLAIN = "subsystem,part,reliability,cost,weight\npompe é,A,0.95,1200.5,3\npompe é,B,0.9,800,4\nvalve,,0.8,25000,1\n"
EXPECTED = [
    {
        "name": "pompe é",
        "part": [
            {"name": "A", "reliability": 0.95, "cost": 1200.5, "weight": 3},
            {"name": "B", "reliability": 0.9, "cost": 800, "weight": 4},
        ],
    },
    {"name": "valve", "reliability": 0.8, "cost": 25000, "weight": 1},
]
STORED = ROOT / "tests" / "tables"
pytestmark = pytest.mark.filterwarnings("ignore::reliopt_pymoo.InputWarning")


@pytest.fixture
def read(tmp_path):
    def subsystems(content, name="parts.csv", **changes):
        (tmp_path / name.split("#")[0]).write_bytes(content.encode() if isinstance(content, str) else content)
        return reliopt.load(tmp_path / name, **changes).to_dict()["subsystem"]

    return subsystems


def workbook(rows, change=lambda book: None):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        *(PLAIN.replace("\n", "\r\n").encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " , "),
        PLAIN.replace("é", "e\u0301"),
        "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
        "Parts list, March\n\n,,,,\n" + PLAIN.replace("\n", ",,\n\n"),
        PLAIN.replace("pompe é,B", ",B"),
        PLAIN.replace("weight\n", "weight\n,,-,$,[kg]\n") + "Total,,2.65,27000.5,8\n",
        PLAIN.replace("weight", "weight（kg）"),
        f"```\n{PLAIN}```\n",
        PLAIN + "\nNotes:\n1) Prices of March\n* vendor data, 25 C\n",
        PLAIN.replace("0.95", "0.95*").replace("800", "800 (1)").replace("25000", "25000¹").replace("cost", "cost [2]"),
        "subsystem,part,Life data,Resources\n,,reliability,cost,weight\n" + PLAIN.partition("\n")[2],
        "subsystem,pompe é,,valve\npart,A,B,\nreliability,0.95,0.9,0.8\ncost,1200.5,800,25000\nweight,3,4,1",
        "Teilsystem;Variante;Zuverlässigkeit;Preis;Gewicht\n" + PLAIN.partition("\n")[2].replace(",", ";"),
        "子系统,型号,可靠度,单价,重量\n" + PLAIN.partition("\n")[2],
        PLAIN.replace("weight\n", "weight (kg)\n,,,,kg\n"),
        PLAIN.replace(
            "subsystem,part,reliability,cost,weight", "Sub-System, PART ,Reliability,Unit Price (USD),Mass [kg]"
        ),
        "subsystem,part,reliability,cost,weight\n"
        'pompe é,A,95%,"$1,200.50",3 kg\n,B,90 %,$800,4kg\nvalve,,8e-1,"$25,000",1 kg',
        "subsystem;part;reliability (%);cost;weight\n"
        "pompe é;A;95;1.200,50 €;3\n;B;90;800 €;4\nvalve;;80;25\u00a0000 €;1",
        "cost|weight|subsystem|part|reliability\n1'200.5|3|pompe é|A|.95\n800|4|pompe é|B|.9\n25'000|1|valve||.8",
    ],
)
def test_every_ordinary_form_gives_the_same_system(content, read):
    assert read(content) == EXPECTED


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Насос основной", "cp1251"), ("冷却ポンプ", "cp932"), ("Kühlgerät", "cp1252"), ("泵 ★", "utf-8")],
)
def test_other_scripts(name, encoding, read):
    assert read(f"subsystem,reliability\n{name},0.9\n".encode(encoding))[0]["name"] == name


def test_a_guessed_code_page_is_named_and_can_be_overridden(read):
    content = "subsystem,reliability\nčerpadlo,0.9\n".encode("cp1250")
    with pytest.warns(InputWarning, match=r"read as cp1252.*--encoding.*'čerpadlo' in cp1250"):
        read(content)
    assert read(content, encoding="cp1250")[0]["name"] == "čerpadlo"


@pytest.mark.parametrize(
    ("header", "cell", "key", "value"),
    [
        ("MTBF (h)", "25000", "mtbf", 25_000),
        ("MTBF_hours", "25000", "mtbf", 25_000),
        ("MTTF [years]", "2", "mtbf", 17_520),
        ("mtbf", "10 days", "mtbf", 240),
        ("mtbf", "2.5 x 10^4", "mtbf", 25_000),
        ("Failure rate (1/h)", "2E-05", "failure_rate", 2e-5),
        ("Failure rate (per 10⁶ h)", "20", "failure_rate", 2e-5),
        ("failure rate per year", "0.876", "failure_rate", 1e-4),
        ("λ (FIT)", "500", "failure_rate", 5e-7),
        ("Failure rate (1e-6/h)", "20", "failure_rate", 2e-5),
        ("λ (x10⁻⁶ h⁻¹)", "20", "failure_rate", 2e-5),
        ("MTBF [1000 h]", "25", "mtbf", 25_000),
        ("FIT", "500", "fit", 500),
        *(
            (f'"{header}"', "20", "failure_rate", 2e-5)
            for header in (
                *("λp (FPMH)", "Lambda (x10-6)", "Failure rate, 10^-6/h", "FPMH", "Failures per million hours"),
                *(
                    "λ (f/Mh)",
                    "λ (per 1,000,000 hrs)",
                    "λ (per 106 h)",
                    "Taux de défaillance (10-6/h)",
                    "失效率（10⁻⁶/h）",
                ),
            )
        ),
        ("AFR (%)", "87.6", "failure_rate", 1e-4),
        ("Tasa de fallos (fallos/año)", "0.876", "failure_rate", 1e-4),
        ("MTBF (months)", "12", "mtbf", 8760),
        ("MTBF (Jahre)", "2", "mtbf", 17_520),
        ("Predicted MTBF / kh", "2", "mtbf", 2000),
        ("Mean time between failures (MTBF) [h]", "2", "mtbf", 2),
        ("Probability of failure (%)", "2", "unreliability", 0.02),
        ("Reliability at 100 h", "0.9", "reliability", 0.9),
        ("reliability", '"(0.3, 0.35, 0.45, 0.5)"', "reliability", {"fuzzy": [0.3, 0.35, 0.45, 0.5]}),
        ("reliability", '"(0.30,0.35,0.45)"', "reliability", {"fuzzy": [0.3, 0.35, 0.45]}),
        ("reliability", '"(0.30,0.35,0.45, 0.50)"', "reliability", {"fuzzy": [0.3, 0.35, 0.45, 0.5]}),
        ("reliability", '"[0,3; 0,5]"', "reliability", {"interval": [0.3, 0.5]}),
        ("reliability", '"(0,3, 0,4, 0,5)"', "reliability", {"fuzzy": [0.3, 0.4, 0.5]}),
    ],
)
def test_units_and_imprecise_numbers(header, cell, key, value, read):
    assert read(f"subsystem,{header}\na,{cell}\n", mission_time=100) == [{"name": "a", key: value}]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('subsystem,mtbf\na,"1,200"', "row 2, column 'mtbf': 1,200 is ambiguous.*1200 or 1,2"),
        ("subsystem;mtbf\na;1.200", "row 2, column 'mtbf': 1.200 is ambiguous"),
        ('subsystem,reliability,cost\na,0.9,"1,200"\nb,"0,8",3', "1,200 is ambiguous"),
        ("subsystem,reliability\n\na,95", "row 3, column 'reliability': it is 95.*0.95 or 95%"),
        ("subsystem,reliability (%)\na,0.95", "ambiguous under a header in percent"),
        ("subsystem,MTBF (km)\na,5000", "column 'MTBF \\(km\\)': the unit 'km' cannot be converted"),
        ("subsystem,mtbf,weight\na,5,3 kg\nb,5,300 g", "row 3, column 'weight': it is in 'g', but row 2 is in 'kg'"),
        ("subsystem,mtbf,cost (EUR)\na,5,$3", "it is in '\\$', but the header is in '€'"),
        ("subsystem,mtbf,cost\na,5,12k", "may stand for a multiple"),
        ("subsystem,mtbf,cost\na,5,10-12", "'10-12' is not a number"),
        ("subsystem,mtbf,cost\na,5,(12)", "is not a number"),
        ("subsystem,mtbf,cost\na,5,1,200", "row 2 has 4 cells, but the header has 3"),
        ("subsystem,mtbf,price,unit cost\na,5,1,2", "both give cost"),
        ("subsystem,mtbf\na,5\na,6", "row 3: 'a' is also in row 2"),
        ("subsystem,mtbf\na,5\n,6", "row 3: it has no subsystem's name"),
        ("subsystem,part,mtbf,max units\na,x,5,3\n,y,5,4", "row 3: max_units is 4.*gives 3"),
        ("subsystem,mtbf,cost\na,5,1\nb,,1", r"row 3 \(b\): no life is given"),
        ('subsystem,mtbf,note\na,5,"open\nb,6,x\nc,7,y', "row 2: a quote is opened"),
        ('subsystem,reliability\na,"(0,3,0,5)"', "commas.*ambiguous"),
        ("subsystem,part,mtbf\nPump,x,5\nPUMP,y,6", "row 3: 'PUMP' is almost 'Pump' of row 2"),
        ("subsystem,mtbf\nété à Noël,5\nçà".encode() + b"\xff,6", "line 3 holds a byte"),
        *(
            (f"subsystem,mtbf,cost\na,5,{x}", "row 2, column 'cost'")
            for x in ("3 x 400", "12/3/2024", "1/2", "10 to 20", "2 Mio", "1O0")
        ),
        ("subsystem,mtbf,weight\na,5,2\nb,5,500 g", "it is in 'g', but row 2 has no unit"),
        ('subsystem,mtbf,cost\na,5,"(1,200)"', "ambiguous"),
        ("subsystem,MTBF (min)\na,5", "cannot be converted"),
        ("subsystem,mtbf\n#REF!,5", "holds the error"),
        ("subsystem,mtbf,cost (€)\n,h,$\na,5,1", "row 2, column 'cost.*is not the header's"),
        ("name;value\na;1", "no header row"),
        (
            "Thing,Reliabilty\na,1",
            "no header row.*'Thing' .unknown.*'Reliabilty' .unknown; the nearest is 'reliability'",
        ),
        ("subsystem,MTFB,cost\na,5,1", "no column gives failure data.*'MTFB' .unknown; the nearest is"),
        ("Subsytem,mtbf\na,5", "no column names the subsystems.*Did you mean 'subsystem'"),
        ("subsystem,mtbf\n", "no rows"),
    ],
)
def test_what_is_ambiguous_names_its_row_and_column(content, message, read):
    with pytest.raises(InputError, match=f"parts.csv: .*{message}"):
        read(content, mission_time=100)


def test_a_separator_read_from_the_other_numbers_is_said(read):
    with pytest.warns(InputWarning, match="row 2, column 'cost': 1,200 was read as 1200"):
        assert read('subsystem,reliability,cost\na,0.9,"1,200"')[0]["cost"] == 1200


def test_the_decimal_mark_can_be_named(read):
    content = "subsystem;mtbf\na;1.200"
    assert [read(content, mission_time=1, decimal=mark)[0]["mtbf"] for mark in ".,"] == [1.2, 1200]


def test_unused_columns_are_listed_in_one_warning_and_a_limit_uses_one(read):
    content = "subsystem,reliability,Power,Cost centre,alpha,cost\na,0.9,5,77,2,alpha * n^2\n"
    with pytest.warns(InputWarning, match="nothing uses the columns 'Power'. To") as caught:
        assert read(content) == [{"name": "a", "reliability": 0.9, "alpha": 2, "cost": "alpha * n^2"}]
    assert len(caught) == 1
    assert read(content, limits={"power": 9})[0]["power"] == 5


ROWS = [
    ["Title"],
    [],
    ["Subsystem", "Part", "Reliability", "Price", "Mass"],
    ["pompe é", "A", 0.95, 1200.5, 3],
    [None, "B", "90%", "800", 4],
    ["valve", None, 0.8, 25000, 1],
]


def test_a_workbook_with_a_title_percentages_and_another_sheet(read):
    def change(book):
        book.active["C4"].number_format = "0%"
        book.create_sheet("Notes", 0).append(["nothing here"])

    assert read(workbook(ROWS, change), "parts.xlsx") == EXPECTED


def test_a_unit_in_a_number_format_counts(read):
    def formats(*codes):
        def change(book):
            for cell, code in zip(("B2", "B3", "C2", "C3"), codes, strict=True):
                book.active[cell].number_format = code

        return read(
            workbook([["subsystem", "mtbf", "cost"], ["a", 5, 1], ["b", 9_000, 2]], change),
            "parts.xlsx",
            mission_time=1,
        )

    euros = '_-* #,##0.00\\ "€"_-;\\-* #,##0.00\\ "€"_-'
    assert [entry["mtbf"] for entry in formats('0 "years"', '0,"k"', euros, "[$€-407] 0")] == [43_800, 9_000]
    with pytest.raises(InputError, match="row 3, column 'cost': it is in"):
        formats("0", "0", euros, "$0")


def test_a_merged_cell_holds_for_each_of_its_rows(read):
    content = workbook(ROWS, lambda book: book.active.merge_cells("E4:E5"))
    assert [part["weight"] for part in read(content, "parts.xlsx", defaults={"weight": 99})[0]["part"]] == [3, 3]


def test_two_sheets_of_parts_must_be_told_apart(read):
    content = workbook(ROWS, lambda book: book.copy_worksheet(book.active))
    with pytest.raises(InputError, match="each hold a table"):
        read(content, "parts.xlsx")
    assert read(content, "parts.xlsx#Sheet Copy") == EXPECTED


@pytest.mark.parametrize(
    ("value", "cause"), [("=2*400", "formula with no saved value"), (date(2020, 1, 5), "date"), ("#DIV/0!", "error")]
)
def test_a_cell_with_no_number_names_its_cause(value, cause, read):
    with pytest.raises(InputError, match=f"row 5, column 'Price': .*{cause}"):
        read(workbook(ROWS, lambda book: book.active.cell(5, 4, value)), "parts.xlsx")


@pytest.mark.parametrize(
    ("piece", "times", "message"),
    [
        (b" ", 61_000_000, "when unpacked.*over the limit"),
        (b"<c/>", 1_000_000, "XML elements"),
        (b"<!ENTITY", 1, "entities"),
    ],
)
def test_a_workbook_that_inflates_is_refused(piece, times, message, read):
    file = io.BytesIO(workbook(ROWS))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet9.xml", piece * times)
    with pytest.raises(InputError, match=message):
        read(file.getvalue(), "parts.xlsx")


def test_a_file_that_is_no_workbook_is_refused(read):
    with pytest.raises(InputError, match="cannot be opened as a workbook"):
        read(PLAIN, "parts.xlsx")


def test_a_system_file_finds_its_table_beside_it(read, tmp_path):
    read(PLAIN)
    assert read('parts = "parts.csv"\n[limits]\ncost = 9e4', "station.toml") == EXPECTED
    with pytest.raises(InputError, match=r"station.toml: parts.csv, row 4 \(valve\): required is 3"):
        (tmp_path / "parts.csv").write_text(
            PLAIN.replace("weight", "weight,required").replace(",1\n", ",1,3\n"), encoding="utf-8"
        )
        read('parts = "parts.csv"\n[defaults]\nmax_units = 2', "station.toml")


def test_known_headers_tell_the_code_page(tmp_path):
    (tmp_path / "parts.csv").write_bytes("设备名称,可靠度\n泵,0.9".encode("gbk"))
    system = reliopt.load(tmp_path / "parts.csv")
    assert (system.subsystems[0].name, system.warnings) == ("泵", [])


@pytest.mark.parametrize(
    ("content", "lives"),
    [
        ('subsystem,mtbf\na,"50,000"\nb,"75,000"', [50_000, 75_000]),
        ("subsystem;mtbf\na;12.500\nb;900", [12_500, 900]),
        ("subsystem,mtbf\na,12.500\nb,900", [12.5, 900]),
    ],
)
def test_round_numbers_show_a_separator_of_thousands(content, lives, read):
    assert [entry["mtbf"] for entry in read(content, mission_time=1)] == lives


def test_text_under_the_name_of_a_workbook_is_read(read):
    assert read(PLAIN.replace(",", "\t").encode("utf-16"), "export.xls") == EXPECTED
    with pytest.raises(InputError, match="a web page or XML"):
        read("<html><table></table></html>", "export.xls")


def test_the_zero_that_stands_for_an_uncalculated_formula_is_refused():
    with pytest.raises(InputError, match=r"row 2, column 'Cost': .*formula with no saved value"):
        reliopt.load(STORED / "uncalculated.xlsx", mission_time=1)


def test_a_raised_digit_does_not_run_into_the_number(read):
    marked = CellRichText("800", TextBlock(InlineFont(vertAlign="superscript"), "1"))
    assert read(workbook(ROWS, lambda book: book.active.cell(5, 4, marked)), "parts.xlsx") == EXPECTED


@pytest.mark.parametrize(
    ("later", "first", "key"),
    [("Build cost", "Price", "cost"), ("Gewicht", "Mass", "weight"), ("Maximum", "Max qty", "max_units")],
)
def test_a_later_spelling_does_not_displace_a_released_one(read, later, first, key):
    with pytest.warns(reliopt.InputWarning, match=f"nothing uses the columns '{later}'"):
        assert read(f"name,reliability,{later},{first}\na,0.9,7,3") == [{"name": "a", "reliability": 0.9, key: 3}]


def test_a_header_of_three_merged_rows(read):
    rows = [
        ["Equipment", "Life data", None, "Price"],
        [None, "MTBF", "MTTR"],
        [None, "years", "min", "k€"],
        ["a", 2, 90, 3],
    ]

    def merge(book):
        for cells in ("A1:A3", "B1:C1", "D1:D2"):
            book.active.merge_cells(cells)

    assert read(workbook(rows, merge), "parts.xlsx") == [{"name": "a", "mtbf": 17_520, "mttr": 1.5, "cost": 3}]


def test_a_cell_that_is_indented_by_its_format_is_a_child(read):
    def indent(book):
        for cell in ("A3", "A4"):
            book.active[cell].alignment = Alignment(indent=1)

    content = workbook([["Item", "FIT"], ["Server", 30], ["PSU", 10], ["CPU", 20], ["Router", 7]], indent)
    assert [entry["name"] for entry in read(content, "parts.xlsx", mission_time=1)] == ["PSU", "CPU", "Router"]


def marked_xlsx():
    def mark(book):
        sheet = book.active
        sheet.merge_cells("A2:A4")
        sheet["B3"].font, sheet.row_dimensions[5].hidden = Font(strike=True), True
        for column, code in zip("CDE", ('0 "years"', '0 "€"', "0%"), strict=True):
            for cell in sheet[column][1:]:
                cell.number_format = code

    parts = [["Pump", "standard", 2, 100, 0.5], [None, "old", 1, 50, 0.5], [None, "heavy", 5, 300, 0.5]]
    return workbook([["Subsystem", "Part", "MTBF", "Cost", "Duty"], *parts, ["Valve", None, 10, 20, 1]], mark)


def ods(rows):
    spaces = {name: name for name in ("office", "table", "text", "style")}
    declared = " ".join(f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in spaces)
    struck = '<style:style style:name="s"><style:text-properties style:text-line-through-style="solid"/></style:style>'
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {declared}><office:automatic-styles>{struck}</office:automatic-styles>"
            f'<office:body><office:spreadsheet><table:table table:name="Parts">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return file.getvalue()


def ods_row(*cells, more=""):
    cells = [cell if cell.startswith("<") else ods_cell(cell) for cell in cells]
    return f"<table:table-row {more}>{''.join(cells)}</table:table-row>"


def ods_cell(shown, value=None, kind="float", more=""):
    typed = 'office:value-type="string"' if value is None else f'office:value-type="{kind}" office:value="{value}"'
    return f"<table:table-cell {typed} {more}><text:p>{shown}</text:p></table:table-cell>"


def marked_ods():
    def figures(years, cost, duty):
        percent = ods_cell(f"{duty:.0%}", duty, "percentage")
        return ods_cell(f"{years} years", years), ods_cell(f"{cost},00 €", cost, "currency"), percent

    covered = "<table:covered-table-cell/>"
    rows = [
        ods_row("Subsystem", "Part", "MTBF", "Cost", "Duty"),
        ods_row(ods_cell("Pump", more='table:number-rows-spanned="3"'), "standard", *figures(2, 100, 0.5)),
        ods_row(covered, ods_cell("old", more='table:style-name="s"'), *figures(1, 50, 0.5)),
        ods_row(covered, "heavy", *figures(5, 300, 0.5)),
        ods_row("Valve", "<table:table-cell/>", *figures(10, 20, 1), more='table:visibility="filter"'),
        ods_row('<table:table-cell table:number-columns-repeated="1024"/>', more='table:number-rows-repeated="999999"'),
    ]
    return ods("".join(rows))


@pytest.mark.parametrize(
    ("suffix", "content"), [("xlsx", marked_xlsx), ("ods", marked_ods), ("xls", (STORED / "marked.xls").read_bytes)]
)
def test_each_kind_of_workbook_shows_its_formats_merges_and_hidden_and_struck_rows(suffix, content, tmp_path):
    (path := tmp_path / f"parts.{suffix}").write_bytes(content())
    system = reliopt.load(path, mission_time=8760)
    pumps = [{"name": "standard", "mtbf": 17_520, "cost": 100}, {"name": "heavy", "mtbf": 43_800, "cost": 300}]
    assert system.to_dict()["subsystem"] == [
        {"name": "Pump", "part": [pump | {"duty": 0.5} for pump in pumps]},
        {"name": "Valve", "mtbf": 87_600, "cost": 20, "duty": 1},
    ]
    assert system.units == {"mtbf": "years", "cost": "€"}
    struck, hidden = system.warnings
    assert "row 3 (old) was left out, as it is struck out" in struck
    assert "row 5 (Valve) was counted, although it is hidden" in hidden


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (ods_row("a", ods_cell("#DIV/0!", more='table:formula="of:=1/0"')), "holds the error #DIV/0!"),
        (ods_row("a", '<table:table-cell table:formula="of:=1"/>'), "formula with no saved value"),
        (ods_row("a", "0.9", more='table:number-rows-repeated="900000000"'), "cells.*over the limit"),
    ],
)
def test_what_an_open_document_cannot_give_is_refused(row, message, read):
    with pytest.raises(InputError, match=message):
        read(ods(ods_row("subsystem", "reliability") + row), "parts.ods")


@pytest.mark.parametrize("name", ["parts.xls", "parts.ods"])
def test_a_workbook_that_is_cut_short_is_refused(name, read):
    whole = (STORED / "marked.xls").read_bytes() if name.endswith("xls") else marked_ods()
    with pytest.raises(InputError, match="cannot be opened as a workbook"):
        read(whole[: len(whole) // 4], name)


@pytest.fixture
def with_settings(tmp_path):
    def load(rows, title="System", **changes):
        def add(book):
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)

        parts = [["Name", "MTBF", "MTTR", "Price (€)", "Mass (kg)"], ["a", 9e4, 9, 1, 5], ["b", 5e4, 4, 5, 1]]
        (tmp_path / "plant.xlsx").write_bytes(workbook(parts, add))
        return reliopt.load(tmp_path / "plant.xlsx", **changes)

    return load


@pytest.mark.parametrize(
    ("rows", "keys"),
    [
        ([["Minimize", "Cost"], ["Availability", 0.999]], {"minimize": "cost", "limits": {"availability": 0.999}}),
        ([["Goal", "Minimise Price + 50 * Downtime"]], {"minimize": "cost + 50 * downtime"}),
        (
            [["Structure", "parallel(a, b)"], ["Max units", 3]],
            {"structure": "parallel(a, b)", "defaults": {"max_units": 3}},
        ),
        ([["Budget (€)", 20], ["Mission time", 3, "years"]], {"limits": {"cost": 20}, "mission_time": "3 years"}),
        (
            [
                ["Limits"],
                ["Quantity", "Relation", "Value"],
                ["Weight", "<=", 50, "kg"],
                ["Downtime", "≤", 30, "min/year"],
            ],
            {"limits": {"weight": 50, "downtime": 0.5}},
        ),
        (
            [["cost <= 90"], ["Availability target", "99.9 %"], ["Max weight", 40], ["Author", "me"], ["Downtime"]],
            {"limits": {"cost": 90, "availability": 0.999, "weight": 40}},
        ),
        (
            [["Goal", "minimize life-cycle cost"], ["Service life (years)", 20], ["Discount rate (%)", 6]],
            {"minimize": "life_cycle_cost", "service_life": "20 years", "discount_rate": 0.06},
        ),
        (
            [["Service life", "9 years"], ["Cost of downtime", "2400 €/day"], ["Mean up time", ">= 2 years"]],
            {"downtime_cost": 100, "limits": {"mean_up_time": 17_520}},
        ),
        ([["Same units", "a, b"], ["if a", "b"]], {"rule": [{"same_units": ["a", "b"]}, {"if": "a", "then": "b"}]}),
    ],
)
def test_a_workbook_holds_its_own_limits_goal_and_structure(rows, keys, with_settings):
    system = with_settings(rows)
    assert ({key: system.keys[key] for key in keys}, system.warnings) == (keys, [])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["Weight", "<= 2 t"]], "limit on weight is in 't', but the weight is in 'kg'"),
        ([["Mision time", 100]], "sheet 'System', row 1: .*Did you mean 'mission time'"),
        ([["Cost", ">= 5"]], "is the most that is allowed"),
        ([["Min cost", 5]], "is the most that is allowed"),
        ([["Budget", 5], ["Cost", 6]], "row 2: the limit on cost is also given in row 1"),
        ([["Budget", "=2*3"]], "formula with no saved value"),
    ],
)
def test_a_setting_that_does_not_fit_is_refused(rows, message, with_settings):
    with pytest.raises(InputError, match=message):
        with_settings(rows)


def test_changes_outrank_the_sheet_and_a_system_file_takes_only_the_parts(with_settings, tmp_path):
    system = with_settings([["Budget", 20], ["Weight", 9], ["Foo", 1]], "Sheet2", limits={"cost": 30})
    assert system.limits == {"cost": 30, "weight": 9}
    assert "row 3 ('Foo') was left out" in system.warnings[0]
    for sheet, warnings in (("", 1), ("#Sheet", 0)):
        (tmp_path / "plant.toml").write_text(f'parts = "plant.xlsx{sheet}"')
        system = reliopt.load(tmp_path / "plant.toml")
        assert (system.limits, len(system.warnings)) == ({}, warnings)


def test_a_stored_starter_workbook_still_opens():
    """It was written by the release that added `reliopt new`, and must never be edited."""
    system = reliopt.load(STORED / "starter.xlsx")
    assert (system.goal.text, system.limits, system.warnings) == ("minimize cost", {"availability": 0.9999}, [])
    assert [subsystem.name for subsystem in system.subsystems] == ["Pump", "Valve", "Power supply", "Controller"]
