"""Tables of parts as people save them."""

import io
import zipfile
from datetime import date

import openpyxl
import pytest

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
    with pytest.warns(InputWarning, match=r"read as cp125.*--encoding"):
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
