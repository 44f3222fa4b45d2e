"""Formats that people keep such models in and that are not read, so that a refusal can name them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError

_AS_A_TREE = "Export a static tree in the Open-PSA format, as an .xml file."
_AS_A_GRAPH = "List its links in a table with the columns from and to, or in Python pass it from NetworkX as graph."
_AS_A_TABLE = "Save it as .xlsx or .csv."
_AS_A_FILE = "Write the system as TOML, or its parts as a table."

_FORMATS = (
    ("a fault tree in the Galileo format", ".dft .galileo", r"(?m)^\s*toplevel\s+\S+\s*;", _AS_A_TREE),
    ("a fault tree in the Aralia format", ".ara .dag", r"(?m)^\s*[\w-]+\s*:=\s*[(@]", _AS_A_TREE),
    ("a fault tree of CAFTA, FTAP, OpenFTA or SAPHIRE", ".caf .ftp .fta .ftl .mard", "", _AS_A_TREE),
    ("a GraphML graph", ".graphml", r"<graphml\b", _AS_A_GRAPH),
    ("a GEXF graph", ".gexf", r"<gexf\b", _AS_A_GRAPH),
    ("a GML graph", ".gml", r"(?m)^\s*graph\s*\[\s*$", _AS_A_GRAPH),
    ("a Graphviz graph", ".dot .gv", r"(?m)^\s*(strict )?(di)?graph\b[^\n=]*\{", _AS_A_GRAPH),
    ("a Pajek graph", ".net", r"(?im)^\*vertices \d", _AS_A_GRAPH),
    ("an SNDlib network", "", r"SNDlib native format|sndlib\.zib\.de", _AS_A_GRAPH),
    ("a spreadsheet of another kind", ".xlsb .numbers .fods", "", _AS_A_TABLE),
    ("a database or a binary table", ".parquet .feather .sqlite .db .mdb .accdb .mat", "", _AS_A_TABLE),
    ("a document", ".pdf .doc .docx .odt .rtf .html .htm", r"\A%PDF|(?i:<html\b)", _AS_A_FILE),
    ("YAML", ".yaml .yml", "", _AS_A_FILE),
)
"""What each is, its suffixes, a sign in its content, and the mend."""

_BYTES_SEEN = 4_000


@contextmanager
def naming_format(path: Path) -> Iterator[None]:
    """Where the file cannot be read inside because it has one of the other formats, the error says so."""
    try:
        yield
    except InputError:
        start = ""
        if path.is_file():
            with suppress(OSError), path.open("rb") as file:
                start = file.read(_BYTES_SEEN).decode("latin-1")
        for name, suffixes, sign, mend in _FORMATS if start else ():
            if path.suffix.lower() in suffixes.split() or (sign and re.search(sign, start)):
                raise InputError(f"it is {name}, which is not read. {mend}") from None
        raise
