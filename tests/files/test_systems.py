"""System files: written and read back, checked against the schema, and refused with a clear message."""

import json
import random
import re
import tomllib

import jsonschema
import pytest
from conftest import ROOT
from generate import grid_document, random_document

import reliopt_pymoo as reliopt
from reliopt_pymoo import InputError, System
from reliopt_pymoo.checks import size_limits
from reliopt_pymoo.files.catalogue import builtin_names, builtin_path
from reliopt_pymoo.model.reading.description import SYSTEM_KEYS
from reliopt_pymoo.model.reading.keys import KEYS
from reliopt_pymoo.model.reading.schema import system_schema

VALIDATOR = jsonschema.Draft202012Validator(system_schema())
TWO = """
[[subsystem]]
name = "pompe é"
reliability = 0.9
cost = 2

[[subsystem]]
name = "b"
"""
FINE = "reliability = 0.8\ncost = 3\n"


@pytest.mark.parametrize("seed", range(20))
def test_a_system_is_the_same_after_saving_and_loading(seed, tmp_path):
    system = System.from_dict(random_document(seed, chosen=seed % 2) | {"name": 'a "quoted" \\ name'})
    reliopt.save(system, tmp_path / "system.toml")
    assert reliopt.load(tmp_path / "system.toml") == system
    VALIDATOR.validate(tomllib.loads((tmp_path / "system.toml").read_text()))


@pytest.mark.parametrize(
    "path", [*map(builtin_path, builtin_names()), *ROOT.glob("problems/*.toml")], ids=lambda x: x.stem
)
def test_shipped_systems_fit_the_schema_and_are_proved(path):
    VALIDATOR.validate(document := tomllib.loads(path.read_text(encoding="utf-8")))
    assert "source" in document or "# Invented data" in path.read_text(encoding="utf-8")
    assert reliopt.solve(path, "exact").status == "optimal"


def test_the_schema_knows_every_key_and_refuses_faults():
    schema = VALIDATOR.schema
    assert set(schema["properties"]) == {*SYSTEM_KEYS, "parts", "columns", "subsystem"} - {"graph"}
    VALIDATOR.check_schema(schema)
    assert set(schema["$defs"]["keys"]["properties"]) >= KEYS.keys() - {"life"}
    for faulty in (
        TWO + "reliability = 95",
        "limit = 3" + TWO + FINE,
        'minimize = "cost"\nmaximize = "reliability"' + TWO + FINE,
    ):
        assert not VALIDATOR.is_valid(tomllib.loads(faulty))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_any_unicode_encoding_with_windows_line_ends(encoding, tmp_path):
    (tmp_path / "s.toml").write_bytes((TWO + FINE).replace("\n", "\r\n").encode(encoding))
    assert reliopt.load(tmp_path / "s.toml") == System.from_dict(tomllib.loads('name = "s"' + TWO + FINE))


CHOSEN = "min_reliability = 0.5\nmax_reliability = 1\n"
FAULTS = [
    ("", "reliabilty = 0.8\ncost = 3", "subsystem 'b'.*unknown key 'reliabilty'.*Did you mean 'reliability'"),
    ("limit = 3", FINE, "unknown key 'limit'.*'limits'"),
    ("", "reliability = 95\ncost = 3", "subsystem 'b': reliability is 95.*write 0.95"),
    ("", "reliability = nan\ncost = 3", "subsystem 'b': reliability is nan.*finite"),
    ("", "reliability = [0.5, 0.9]\ncost = 3", "bare list.*interval.*min_reliability"),
    ("", "reliability = { fuzzy = [0.9, 0.8, 0.95] }\ncost = 3", "subsystem 'b'.*not in order"),
    ("", "mtbf = 100\ncost = 3", "mtbf needs a mission time"),
    ("mission_time = 1", FINE + "mtbf = 100", "reliability and mtbf are both given"),
    ("", FINE + '[[subsystem]]\nname = "b"\n' + FINE, "2 subsystems are named 'b'"),
    ("", FINE + "max_units = 2.5", "max_units is 2.5.*whole"),
    ("", FINE + "required = 3\nmax_units = 2", "required is 3, but max_units is 2"),
    ("", FINE + 'parent = "c"', "unknown parent 'c'"),
    ("", FINE + 'parent = "c"\n[[subsystem]]\nname = "c"\nparent = "b"\n' + FINE, "cycle: b -> c -> b"),
    ('structure = "series(b)"', FINE, "'pompe é' is missing"),
    ('structure = "series(pompe é, c)"', FINE, "unknown subsystem 'c'"),
    ('structure = "k_of_n(3, pompe é, b)"', FINE, "whole number from 1 to 2"),
    ('edges = [["in", "b"], ["pompe é", "out"]]', FINE, "no route leads from 'in' to 'out'"),
    ("[limits]\nweight = 3", FINE + "weight = 1", "'pompe é': weight is limited.*Add weight = 0"),
    ("[limits]\ncots = 3", FINE, r"\[limits\].*Did you mean 'cost'"),
    ('minimize = "cost^2"', FINE, "not a weighted sum"),
    ('minimize = "reliability"', FINE, "would reward more unreliability"),
    ("[satisfy]\ncost = { worst = 1, best = 5 }", FINE, "best is 5, but must lie below worst"),
    ("", CHOSEN + 'cost = "1 / ln(r)"', "subsystem 'b': the formula for cost.*undefined.*r = 1"),
    ("", CHOSEN + 'cost = "1 / (r - 0.777)^2"', "undefined.*r = 0.77"),
    ("", 'reliability = 0.8\ncost = "ln(n - 1)"', "undefined.*n = 1"),
    ("", 'reliability = 0.8\ncost = "9^9^9"', "too large"),
    ("", "reliability = 0.8\ncost = \"__import__('os')\"", "unknown function '__import__'"),
    ("", 'reliability = 0.8\ncost = "n.real"', "has '.' at character 2"),
    (
        "",
        'cost = 1\nstandby = "best"\nmixing = true\n'
        'part = [{name = "x", reliability = 0.9}, {name = "y", reliability = 0.8}]',
        "best. is not modelled for mixed parts",
    ),
    (
        "mission_time = 1",
        'weibull_shape = 2\nweibull_scale = 9\ncost = 1\nstandby = "warm"',
        "constant failure rate only",
    ),
    ('[limits]\nminimize = "cost"', FINE, "minimize belongs to the whole system. Move it"),
    ("", FINE + "mission_time = 5", "subsystem 'b': mission_time belongs to the whole system"),
    ("format = 4\nnovelty = 1", FINE, "format is 4.*Upgrade"),
    ("", "reliability = 0,8", "not valid TOML.*line 9.*reliability = 0,8"),
    ("", FINE + "max_units = 1000000000", "from 1 to 100,000"),
    ("", f'reliability = 0.8\ncost = "{"(" * 150}n{")" * 150}"', "nesting.*over the limit"),
    ("", f'reliability = 0.8\ncost = "{"n + " * 900}n"', "characters in a formula.*over the limit"),
    (f'structure = "{"series(" * 150}b{")" * 150}"', FINE, "nesting.*over the limit"),
    (f"paths = {'[' * 5_000}{']' * 5_000}", FINE, "nested too deeply"),
]


@pytest.mark.parametrize(("top", "keys", "message"), FAULTS, ids=[message[:40] for *_, message in FAULTS])
def test_bad_input_gets_one_message_with_the_file_and_the_place(top, keys, message, cli, tmp_path):
    (tmp_path / "bad.toml").write_text(top + TWO + keys, encoding="utf-8")
    ran = cli("solve", "bad.toml", "--json")
    assert (ran.code, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert re.match(f"reliopt: bad.toml: .*{message}", ran.err), ran.err


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"reliability": 0.9, "cost": "50"}, "cost is in quotes"),
        ({"reliability": 0.9, "switch": 0.5}, "switch has no effect"),
    ],
)
def test_what_is_probably_not_meant_gets_a_warning(keys, message):
    with pytest.warns(reliopt.InputWarning, match=f"subsystem 'a': .*{message}"):
        System([{"name": "a", **keys}], mission_time=100)


def test_sizes_past_their_limits_are_refused(tmp_path, monkeypatch):
    (tmp_path / "large.toml").write_bytes(b"#" * (size_limits.FILE_BYTES + 1))
    with pytest.raises(InputError, match="over the limit of 20,000,000 bytes"):
        reliopt.load(tmp_path / "large.toml")
    with pytest.raises(InputError, match="subsystems: 50,001 is over"):
        System([{"name": "a"}] * 50_001)
    monkeypatch.setattr(size_limits, "DIAGRAM_NODES", 2_000)
    with pytest.raises(InputError, match="decision diagram of over"):
        System.from_dict(grid_document(9, 9))


def test_fuzzed_formulas_and_structures_are_read_or_refused():
    rng, outcomes = random.Random(0), set()
    formula = [
        "n",
        "r",
        "2",
        "1e308",
        ".5",
        "(",
        ")",
        "+",
        "-",
        "*",
        "/",
        "^",
        "**",
        "exp(",
        "ln(",
        "sqrt(",
        "x",
        " ",
        "'",
        "\0",
        "٣",
        "²",
    ]
    structure = ["series(", "parallel(", "k_of_n(", "a", "b", "a,b", "2,", "0", ",", ")", ")", "(", '"', " ", "\n", "é"]
    for _ in range(3_000):
        texts = ["".join(rng.choices(words, k=rng.randint(0, 7))) for words in (formula, structure)]
        for kind, keys in enumerate([{"resources": {"cost": texts[0]}}, {"structure": texts[1]}]):
            try:
                system = System(
                    [{"name": "a", "min_reliability": 0.5, "max_reliability": 0.9}, {"name": "b", "reliability": 0.9}],
                    **keys,
                )
            except InputError:
                outcomes.add((kind, "refused"))
            else:
                json.dumps(reliopt.evaluate(system, "2@0.7,3").figures(), allow_nan=False)
                outcomes.add((kind, "read"))
    assert len(outcomes) == 4


def test_any_value_under_any_key_is_read_or_refused():
    odd = [
        True,
        -1,
        0,
        1e400,
        10**400,
        "",
        "x",
        [],
        [[]],
        ["a"],
        {},
        {"a": {}},
        {"fuzzy": "x"},
        {"cost": []},
        {"cost": {"worst": "x"}},
    ]
    refused = 0
    for value in odd:
        documents = [
            {"subsystem": [{"name": "a", "reliability": 0.9, "cost": 1}], key: value}
            for key in (*SYSTEM_KEYS, "format", "subsystem")
        ]
        documents += [{"subsystem": [{"name": "a", "reliability": 0.9, key: value}]} for key in ("name", "cost", *KEYS)]
        for document in documents:
            try:
                System.from_dict(document)
            except InputError:
                refused += 1
    assert refused > 450
