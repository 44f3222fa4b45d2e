"""What a table's columns and rows are taken to mean: honoured, refused by name, or named in a warning."""

import math
import re

import pytest

import reliopt_pymoo as reliopt
from reliopt_pymoo import InputError
from reliopt_pymoo.files.table.headers import Headers
from reliopt_pymoo.files.table.spellings import NAMES, OF_KEYS, OF_ROLES, entries
from reliopt_pymoo.model.reading.keys import KEYS


@pytest.fixture
def load(tmp_path):
    """A table whose rows stand between bars. Without repair data its mission is a year."""

    def system(table, **changes):
        (tmp_path / "parts.csv").write_text(table.replace(" | ", "\n"), encoding="utf-8")
        repaired = re.search("(?i)mttr|avail|repar|μ|r \\(h|FOR,|downtime", table)
        return reliopt.load(tmp_path / "parts.csv", **({} if repaired else {"mission_time": 8760}) | changes)

    return system


def keys_of(system):
    return {entry.pop("name"): entry for entry in system.to_dict()["subsystem"]}


def test_every_declared_key_and_every_spelling_is_a_header_of_its_own_key():
    declared = {name: f"{name}, {key.headers}" for name, key in KEYS.items() if key.kind != "object"}
    headers = Headers()
    for lists in (declared, OF_KEYS, NAMES, OF_ROLES):
        assert [(x, key) for key, text in lists.items() for x in entries(text) if headers.key(x) != key] == []


@pytest.mark.parametrize(
    "keys",
    [
        {"mtbf": 9000, "mttr": 5, "quantity": 3, "required": 2, "standby": "warm", "dormancy": 0.1, "crews": 1},
        {"gamma_shape": 2, "gamma_scale": 9000, "standby": "cold", "switch": 0.9, "switching": "shared", "duty": 0.5},
        {"availability": 0.9, "capacity": 4, "demand": 7, "installed": 1, "stock": 5, "part_number": "7", "cost": 1},
        {"min_availability": 0.9, "max_availability": 0.99, "description": "a pump", "event": False},
        {"unavailability": 0.1, "min_units": 2, "max_units": 3, "common_cause": 0.1},
    ],
)
def test_a_key_means_in_a_column_what_it_means_in_a_system_file(keys, load):
    system = load(f"subsystem,{','.join(keys)} | a,{','.join(map(str, keys.values()))}")
    assert (keys_of(system), system.warnings) == ({"a": keys}, [])


def exactly(required, units):
    return {"required": required, "min_units": units, "max_units": units}


CLEAN = {
    "a German bill": (
        "Bezeichnung;Anzahl;FIT;Stückpreis [EUR];Hersteller | Lüfter;4;500;8,20;B",
        {"Lüfter": {"quantity": 4, "fit": 500, "cost": 8.2}},
    ),
    "a French bill": ("Désignation;Nombre;Fiabilité | Vanne;2;0,9", {"Vanne": {"quantity": 2, "reliability": 0.9}}),
    "a Spanish plant": (
        "Nombre;MTBF (años);Tiempo medio de reparación (días) | Bomba;0,5;2",
        {"Bomba": {"mtbf": 4380, "mttr": 48}},
    ),
    "a Chinese bill": ("序号,设备名称,数量,FIT,备注 | 1,风扇,2,5,进口", {"风扇": {"quantity": 2, "fit": 5}}),
    "an export with levels": (
        "Level,Part No,Description,Qty,FIT,Unit Cost,Ext Cost | 0,A-1,Board,1,,, | 1,C-1,Capacitor,10,2,0.1,1",
        {"Capacitor": {"part_number": "C-1", "quantity": 10, "fit": 2, "cost": 0.1}},
    ),
    "totals only": ("Name,Qty,Total FIT,Total cost | a,4,20,10", {"a": {"quantity": 4, "fit": 5, "cost": 2.5}}),
    "a quantity of none": ("Name,Qty,FIT | a,1,2 | b,0,3", {"a": {"quantity": 1, "fit": 2}}),
    "numbered items": ("Item,Name,FIT | 1,PSU,2", {"PSU": {"fit": 2}}),
    "a data centre": (
        "Equipment,Availability,Capacity (kW),Load (kW),Redundancy,Max units | UPS,0.999,500,1200,N+1,8",
        {"UPS": {"availability": 0.999, "capacity": 500, "demand": 1200, "min_units": 4, "max_units": 8}},
    ),
    "an oil platform": (
        "Service,Configuration,FIT | Pump,3 x 50%,1 | Fan,4x33%,1",
        {"Pump": {"fit": 1, **exactly(2, 3)}, "Fan": {"fit": 1, **exactly(3, 4)}},
    ),
    "a vote": (
        "Tag,Voting,Unreliability | PT-101,2oo3,1.2E-03",
        {"PT-101": {"unreliability": 0.0012, **exactly(2, 3)}},
    ),
    "a safety function": (
        'Tag,MooN,λDU (FIT),Test interval,Beta,MTTR | PT,"1oo2, 2oo3",500,6 months; 1 year,0.05,8',
        {
            "PT": {"voting": ["1oo2", "2oo3"], "lambda_du": 5e-7, "proof_test_interval": [4380, 8760]}
            | {"common_cause": 0.05, "mttr": 8}
        },
    ),
    "spares and overhauls": (
        "Name;Shape;Scale (years);MTTR;Replacement age (years);Replacement time;Annual cost (€/yr);Lead time (weeks);"
        "Max spares | a;2,5;4;24;0,5, 2, Never;0;7;; | b;1;4;24;;;7;6;3",
        {
            "a": {"weibull_shape": 2.5, "weibull_scale": 35_040, "mttr": 24, "annual_cost": 7}
            | {"replacement_age": [4380, 17_520, "never"], "replacement_time": 0},
            "b": {"weibull_shape": 1, "weibull_scale": 35_040, "mttr": 24, "annual_cost": 7}
            | {"lead_time": 1008, "max_spares": 3},
        },
    ),
    "a train": (
        'Name,FIT,Made of,Max units | a,1,,1 | b,2,,2 | ab,,"series(a, b)",3',
        {
            "a": {"fit": 1, "max_units": 1},
            "b": {"fit": 2, "max_units": 2},
            "ab": {"made_of": "series(a, b)", "max_units": 3},
        },
    ),
    "field data": ("Name,Failures,Exposure (years) | a,3,10", {"a": {"failures": 3, "exposure": 87_600}}),
    "failures a year": ("Name,Failures (1/yr) | a,0.876", {"a": {"failure_rate": 1e-4}}),
    "a water works": (
        "Equipment,Duty,Standby,Standby type,FIT | Pump,2,1,cold standby,5",
        {"Pump": {"fit": 5, "standby": "cold", **exactly(2, 3)}},
    ),
    "a scheme under any header": (
        "Name,Set-up,FIT | a,1+1 hot,5",
        {"a": {"fit": 5, "standby": "active", **exactly(1, 2)}},
    ),
    "a quantity that is the scheme's": ("Name,Qty,Redundancy,FIT | a,3,2+1,5", {"a": {"fit": 5, **exactly(2, 3)}}),
    "units beside required": ("Name,# of units,Required,FIT | a,3,2,5", {"a": {"fit": 5, **exactly(2, 3)}}),
    "capacities in percent": ("Name,Capacity,FIT | a,50%,5", {"a": {"fit": 5, "capacity": 0.5, "demand": 1}}),
    "a satellite": ("Unit,FIT,Duty (h/day) | Radio,3000,1.2", {"Radio": {"fit": 3000, "duty": 0.05}}),
    "running hours": ("Name,FIT,Operating hours per year | a,3,876", {"a": {"fit": 3, "duty": 0.1}}),
    "a feeder": ("Component,λ (f/yr),r (h) | Line,0.876,4", {"Line": {"failure_rate": 1e-4, "mttr": 4}}),
    "a repair rate": ("Name,λ (1/h),μ (1/h) | a,2e-4,0.25", {"a": {"failure_rate": 2e-4, "mttr": 4}}),
    "a power station": ("Name,FOR,Cost | G1,2%,5", {"G1": {"unavailability": 0.02, "cost": 5}}),
    "hours of downtime": ("Name,Downtime (h/yr) | a,87.6", {"a": {"unavailability": 0.01}}),
    "a column of units": (
        "Name,MTBF,Unit | a,5,years | b,9000,h",
        {"a": {"mtbf": 43_800}, "b": {"mtbf": 9000}},
    ),
    "distributions": (
        "Name,Distribution,Shape,Scale,MTBF | a,Gamma,3,5000, | b,Exponential,,,9000 | c,Weibull,0.5,,9000",
        {
            "a": {"gamma_shape": 3, "gamma_scale": 5000},
            "b": {"mtbf": 9000},
            "c": {"weibull_shape": 0.5, "weibull_scale": 4500},
        },
    ),
    "beta and eta": ("Name,Beta,Eta (h) | a,2,9000", {"a": {"weibull_shape": 2, "weibull_scale": 9000}}),
    "beta in percent": ("Name,FIT,Beta (%) | a,2,10", {"a": {"fit": 2, "common_cause": 0.1}}),
    "lives that agree": (
        "Name,MTBF (years),MTBF (h),λ (FPMH),Reliability (1 yr) | a,13.0,114000,8.77,0.926",
        {"a": {"mtbf": 114_000}},
    ),
    "the figure that the other was rounded from": ("Name,FIT,MTBF | a,33333,30000", {"a": {"mtbf": 30_000}}),
    "an availability that agrees": (
        "Name,MTBF,MTTR,Availability (%),Downtime (h/yr) | a,1000,10,99.01,86.7",
        {"a": {"mtbf": 1000, "mttr": 10, "availability": 0.9901}},
    ),
    "one currency": ("Name,FIT,Cost,Currency | a,1,2,CHF", {"a": {"fit": 1, "cost": 2}}),
    "a row for each count": (
        "Stage,Units,Reliability | a,1,0.6 | a,2,0.8",
        {
            "a": {
                "max_units": 1,
                "part": [{"name": "1 unit", "reliability": 0.6}, {"name": "2 units", "reliability": 0.8}],
            }
        },
    ),
    "required for each part": (
        "Subsystem,Part,Required,FIT | a,small,2,1 | ,large,1,1",
        {"a": {"part": [{"name": "small", "required": 2, "fit": 1}, {"name": "large", "required": 1, "fit": 1}]}},
    ),
    "required once": (
        "Subsystem,Part,Required,FIT | a,x,2,1 | ,y,,1",
        {"a": {"required": 2, "part": [{"name": "x", "fit": 1}, {"name": "y", "fit": 1}]}},
    ),
    "a first part that is left out": (
        "Subsystem,Part,Max units,FIT,Include | a,x,2,1, | b,old,3,1,no | ,new,,1,",
        {
            "a": {"max_units": 2, "part": [{"name": "x", "fit": 1}]},
            "b": {"max_units": 3, "part": [{"name": "new", "fit": 1}]},
        },
    ),
    "equipment in groups": (
        "Subsystem,Equipment,FIT | Cooling,Pump,1 | ,Fan,5 | Power,Fan,3",
        {"Pump": {"fit": 1}, "Cooling Fan": {"fit": 5}, "Power Fan": {"fit": 3}},
    ),
    "one kind under two tags": (
        "Equipment,Tag,FIT | Pump,P-101,1 | Pump,P-102,2",
        {"Pump P-101": {"fit": 1}, "Pump P-102": {"fit": 2}},
    ),
    "sections": ("Name,FIT | POWER | Psu,1 | COOLING | Fan,2", {"Psu": {"fit": 1}, "Fan": {"fit": 2}}),
    "a table that runs across": (
        "Parameter,Unit,Pump,Switch | MTBF,years,2,10 | MTTR,h,24,4",
        {"Pump": {"mtbf": 17_520, "mttr": 24}, "Switch": {"mtbf": 87_600, "mttr": 4}},
    ),
    "an unnamed index": (",FIT | a,1", {"a": {"fit": 1}}),
    "descriptive columns": (
        "Name,FIT,Vendor,MTTR source,Date installed,Cost centre,Size (ignore) | a,1,X,log,2020-01-01,77,3",
        {"a": {"fit": 1}},
    ),
}


@pytest.mark.parametrize(("table", "expected"), CLEAN.values(), ids=CLEAN)
def test_an_ordinary_table_is_honoured_with_no_warning(table, expected, load):
    system = load(table, **({"mission_time": 1} if "source" in table else {}))
    assert (keys_of(system), system.warnings) == (expected, [])


def test_links_are_named_by_their_ends_and_priced_by_their_length(load):
    table = (
        "Site A,Site Z,Length (km),Failure rate (/km/yr),MTTR,Cost (€/km) | A,B,40,0.0219,12,10 | A,B,20,0.0219,12,10"
    )
    system = load(table, terminals="all")
    link = {"from": "A", "to": "B", "mttr": 12}
    assert keys_of(system) == {
        "A-B": link | {"failure_rate": pytest.approx(1e-4), "cost": 400},
        "A-B (2)": link | {"failure_rate": pytest.approx(5e-5), "cost": 200},
    }
    assert (system.units, system.warnings) == ({"cost": "€", "failure_rate": "per year"}, [])


def test_a_quantity_and_a_duty_reach_the_result(load):
    assessment = reliopt.evaluate(load("Name,Qty,Duty (%),MTBF,Cost | a,6,50,200000,4"), "1")
    assert (assessment.reliability, assessment.resources) == (pytest.approx(math.exp(-3 * 8760 / 2e5)), {"cost": 24})


def test_units_are_kept_for_the_reports(load):
    table = "Name,MTBF (months),MTTR (min),Price,Flow (m3/h),Mass | a,9,30,$5,2,3 kg"
    units = {"mtbf": "months", "mttr": "minutes", "cost": "$", "capacity": "m3/h", "weight": "kg"}
    assert load(table, demand=2).units == units


def test_a_name_that_a_formula_of_format_1_uses_stays_a_plain_number(load):
    table = "Subsystem,Part,Quantity,Demand,FIT,Cost | a,x,0.5,1,1,quantity * demand * n | ,y,2,3,1,4"
    assert reliopt.evaluate(load(table), "2*x").resources == {"cost": 1}
    with pytest.raises(InputError, match=r"demand is 3.*holds for all its parts"):
        load(table, format=2)


def test_a_limited_column_is_a_resource_whatever_its_name(load):
    system = load("Name,FIT,Level,Units | a,3,1,2 | b,1,2,2 | c,2,2,2", limits={"level": 9, "units": 9})
    assert (reliopt.evaluate(system, "1,1,1").resources, system.warnings) == ({"level": 5, "units": 6}, [])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("Name,FIT,Beta | a,1,0.1", "common_cause or weibull_shape"),
        ("Name,FIT,Cost,Currency | a,1,$3,USD | b,1,$3,CAD", "row 3.*'CAD'"),
        ("Name,FIT,Cost ($/kW) | a,1,3", "not that of one unit"),
        ("Name,FIT,No. | a,1,4 | b,1,4", "whether its units are all needed"),
        ("Name,FIT,Cost,In | a,1,4,EUR | b,1,4,JPY", "'JPY'"),
        ("Name,FIT,Test interval | a,1,8760", "lambda_du"),
        ("Name,FIT,Annual cost (k€),Failure cost (€) | a,1,2,3", "they are added up"),
        ("Name,FIT,Units | a,1,2", "whether its units are all needed"),
        *(
            (f"Name,FIT,Qty,{header} | a,1,3,{cell}", "may count the redundant units")
            for header, cell in (("Required", 2), ("Redundancy", "N+1"), ("Capacity", 5), ("Max qty", 4))
        ),
        ("Name,FIT,Redundancy | a,1,yes", "no known redundancy"),
        ("Name,FIT,Redundancy,Required | a,1,2oo3,1", "2oo3 needs 2 units"),
        ("Name,FIT,MTBF | a,2000,50000", "row 2: its MTBFs disagree"),
        ("Name,Distribution,MTBF | a,Lognormal,9", "unknown distribution 'Lognormal'"),
        ("Name,Distribution,MTBF | a,Weibull,9", "gives no shape"),
        ("Name,AFR | a,0.5", "fraction or a percentage"),
        ("Name,FIT,Capacity (kW),Demand (MW) | a,1,500,2", "is in 'MW', but .* is in 'kW'"),
        ("Source,Target,FIT | A,B,1 | B,C,1", "terminals"),
        ("Option,FIT | x,1 | y,2", "lists alternatives"),
        ("Name,FIT | a,1 | b | c,2", r"row 3 \(b\): no life"),
        ("Name,FIT,Include | a,1,x | b,2,", "ticks some rows"),
        ("Level,Name,Qty,FIT | 1,Rack,2, | 2,Fan,1,5", "an assembly with a quantity"),
        ("Subsystem,Part,Required,FIT | a,x,2,1 | ,y,1,1 | ,z,,1", "row 4: required differs"),
    ],
)
def test_what_could_mean_two_systems_is_refused_by_name(table, message, load):
    with pytest.raises(InputError, match=message):
        load(table)


def included(table, said="yes"):
    header, *rows = table.split(" | ")
    width = header.count(",")
    return " | ".join([f"{header},Include", *(f"{row}{',' * (width - row.count(','))},{said}" for row in rows)])


KIT = "Subsystem,Part,MTBF,Cost | cooling,pump,20000,900 | ,fan,50000,800"
SERIES = "Name,MTBF,Cost | PSU,50000,3 | CPU,100000,5 | Fan,200000,4"
NAMES_IN_SERIES = ["PSU", "CPU", "Fan"]
DOUBTS = {
    "a kit": (KIT, "read as alternatives", ["cooling"], KIT.replace("Part", "Alternative")),
    "a kit that is stated": (KIT, "head it subsystem", ["cooling"], KIT.replace("Subsystem,Part", "Group,Subsystem")),
    "a part far cheaper and better": (
        table := "Subsystem,Part,FIT,Cost | board,LM317,30,0.5 | ,C0603,2,0.01",
        "read as alternatives",
        ["board"],
        table.replace("Part", "Option"),
    ),
    "parts with their own tags": (
        table := "Equipment,Tag,Model,FIT | Pump,P-101,x,1 | Pump,P-102,y,2",
        "read as alternatives",
        ["Pump"],
        table.replace("Model", "Alternative"),
    ),
    "makes under one subsystem": (
        table := "Subsystem,Equipment,FIT | Cooling,Acme,1 | Cooling,Best,2",
        "each row of Cooling was read as needed",
        ["Acme", "Best"],
        table.replace("Subsystem", "Group"),
    ),
    "a system's row": (f"{SERIES} | System,28571,12", r"row 5 \(System\) was left out", NAMES_IN_SERIES, None),
    "a total": (f"{SERIES} | Summe,,12", "seems to hold totals", NAMES_IN_SERIES, SERIES),
    "an unnamed sum": (f"{SERIES} | ,,12", "row 5 was left out", NAMES_IN_SERIES, SERIES),
    "a sum under any name": (f"{SERIES} | Server,28571,12", "was counted", [*NAMES_IN_SERIES, "Server"], None),
    "an assembly": (
        "Name,MTBF,Cost | Server,28571,12 |   PSU,50000,3 |   CPU,100000,5 |   Fan,200000,4",
        r"row 2 \(Server\) was left out",
        NAMES_IN_SERIES,
        None,
    ),
    "an assembly with figures of its own": (
        "No,Name,FIT | 1,Rack,7 | 1.1,PSU,1 | 1.2,CPU,2",
        r"row 2 \(Rack\) was counted",
        ["Rack", "PSU", "CPU"],
        None,
    ),
    "a subtotal among other rows": (
        f"{SERIES} | Server,28571,12 | Disk,70000,2",
        r"row 5 \(Server\) was counted",
        [*NAMES_IN_SERIES, "Server", "Disk"],
        None,
    ),
    "children with bullets": (
        "Name,FIT | Rack,3 | - PSU,1 | - CPU,2 | Fan,9",
        "an assembly",
        ["- PSU", "- CPU", "Fan"],
        None,
    ),
    "an average": (f"{SERIES} | Average,116667,4", "row 5", NAMES_IN_SERIES, SERIES),
    "headings": ("Name,FIT | Power | Psu,1", "heading of a section", ["Psu"], "Name,FIT | # Power | Psu,1"),
    "a retired row": ("Name,FIT,Status | a,1,Obsolete", "nothing uses the columns 'Status'", ["a"], None),
    "a standby twin": ("Name,FIT | Pump,1 | Standby pump,2", "back each other up", ["Pump", "Standby pump"], None),
    "an existing row": (
        "Name,FIT,Cost,Status | a,1,5,Existing",
        "nothing uses the columns 'Status'",
        ["a"],
        "Name,FIT,Cost,Installed | a,1,5,1",
    ),
    "sides A and B": ("Tag,FIT | P-1A,1 | P-1B,1", "back each other up", ["P-1A", "P-1B"], None),
    "a count in a name": ("Name,FIT | Fan (x6),1", "several items", ["Fan (x6)"], "Name,FIT,Qty | Fan (x6),1,6"),
    "several designators": ("Part,Ref Des,FIT | 100n,C1-C4,1", "several items", ["100n"], None),
    "a scheme in a note": ("Name,FIT,Notes | a,1,is N+1", "says 'N.1'", ["a"], "Name,FIT,Notes (ignore) | a,1,is N+1"),
    "N that is not given": (
        "Name,FIT,Redundancy,Max units | a,1,N+1,4",
        "N.1 for a was read with N = 1",
        ["a"],
        "Name,FIT,Redundancy,Max units,Required | a,1,N+1,4,1",
    ),
    "two sides": (
        "Name,FIT,Redundancy,Required,Max units | a,1,2N,2,4",
        "any N units suffice",
        ["a"],
        "Name,FIT,Redundancy | a,1,2oo4",
    ),
    "a high rate": ("Name,λ | a,0.0005", "seldom lasts.*FPMH", ["a"], "Name,λ (FPMH) | a,0.0005"),
    "a unit in a title": (
        "MTBF in days | Name,MTBF | a,9000",
        "'MTBF in days'. was left out",
        ["a"],
        "MTBF in days | Name,MTBF (days) | a,9000",
    ),
    "another mission": ("Name,R (1000 h) | a,0.99", "converted", ["a"], "Name,Reliability | a,0.99"),
    "plain PFDs": ("Tag,Voting,PFD | a,2oo3,1.2E-03", "lambda_du", ["a"], "Tag,Voting,Unreliability | a,2oo3,1.2E-03"),
    "a bill's lead time": (
        "Name,FIT,Lead time | a,1,4-6 weeks",
        "only where units are repaired",
        ["a"],
        "Name,FIT | a,1",
    ),
    "a count of failures": ("Name,FIT,Failures | a,1,4", "only beside exposure", ["a"], "Name,FIT | a,1"),
    "one letter": ("Line,R,X (ignore) | a,0.02,0.09", "'R' was read as reliability", ["a"], "Line,Rel | a,0.02"),
    **{
        f"a column {header}": (f"Name,FIT,{header} | a,1,{cell}", "nothing uses", ["a"], "Name,FIT | a,1")
        for header, cell in {"Hot backups": 2, "Quantiy": 2, "Vendor qty": 2, "N+1": "yes", "Duty class": "B"}.items()
    },
    "a duty given once": (
        "Subsystem,Part,FIT,Duty | a,x,1,0.5 | ,y,2,",
        "first part only",
        ["a"],
        "Subsystem,Part,FIT,Duty | a,x,1,0.5 | ,y,2,1",
    ),
    "an unknown name": ("Drive,FIT | a,1", "taken to name the subsystems", ["a"], "Subsystem,FIT | a,1"),
    "a factor": ("Name,FIT,Quality factor | a,1,2", "nothing uses", ["a"], "Name,FIT,Quality factor (ignore) | a,1,2"),
}


@pytest.mark.parametrize(("table", "message", "names", "stated"), DOUBTS.values(), ids=DOUBTS)
def test_a_doubt_is_one_warning_and_stating_the_meaning_silences_it(table, message, names, stated, load):
    system = load(table)
    (warning,) = system.warnings
    assert re.search(message, warning)
    assert list(keys_of(system)) == names
    assert load(stated or included(table)).warnings == []


def test_columns_are_renamed_without_touching_the_table(load, tmp_path):
    table = "Name,Life (years),Beta,Spares | a,2,0.1,3"
    columns = {"Life": "mtbf", "beta": "common_cause", "Spares": "ignore"}
    system = load(table, columns=columns)
    assert (keys_of(system), system.warnings) == ({"a": {"mtbf": 17_520, "common_cause": 0.1}}, [])
    renamed = "\n".join(f'{old} = "{new}"' for old, new in columns.items())
    (tmp_path / "system.toml").write_text(f'parts = "parts.csv"\nmission_time = 1\n[columns]\n{renamed}')
    assert keys_of(reliopt.load(tmp_path / "system.toml")) == keys_of(system)
    with pytest.raises(InputError, match=r"unknown column 'Spars'. Did you mean 'Spares'"):
        load(table, columns=columns | {"Spars": "ignore"})
