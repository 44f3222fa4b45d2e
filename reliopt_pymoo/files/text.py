"""Bytes to text, in whatever encoding a file was saved."""

import codecs
import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ..checks import size_limits
from ..checks.errors import InputError, shown, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    *(f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, 932, 949, 950)),
    "gb18030",
]
_WESTERN = "cp1252"
_CELLS_COMPARED = 40
_BYTES_COMPARED = 20_000
_SAMPLE_LENGTH = 20

IsKnown = Callable[[str], bool]


@dataclass(frozen=True)
class Reading:
    """What a user can say of a file that does not say it itself.

    Attributes:
        columns: The header that each of these stands for.
        is_known: Whether some text is a header.
    """

    encoding: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    is_known: IsKnown | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark is {self.decimal!r}, but must be . or ,")


def read_bytes(path: Path) -> bytes:
    """The content of a file that is within the limit on size."""
    try:
        with path.open("rb") as file:
            data = file.read(size_limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}. Check the path.") from None
    if len(data) > size_limits.FILE_BYTES:
        raise InputError(
            f"it is over the limit of {size_limits.FILE_BYTES:,} bytes. Keep only the system's data in it."
        )
    return data


def read_text(path: Path, encoding: str | None = None) -> str:
    """With line ends as `\\n`. A guessed code page is named in a warning."""
    return decode(read_bytes(path), path, encoding)


def decode(data: bytes, path: Path, encoding: str | None, is_known: IsKnown | None = None) -> str:
    """The text of the file `path`, which holds `data`. Words that `is_known` accepts help to tell its code page."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked(data, path, is_known)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}. Name one such as cp1252 or utf-8.") from None
    except UnicodeError:
        raise InputError(f"it is not valid {encoding} text. Save it again as UTF-8.") from None
    if "\0" in text:
        raise InputError("it is not a text file. Save a system as TOML, and a table as CSV or XLSX.")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").removesuffix("\x1a")


def _unmarked(data: bytes, path: Path, is_known: IsKnown | None) -> str:
    if data.count(0) > len(data) / 8:
        return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        text = data.decode("utf-8", "replace")
        if sum(not c.isascii() for c in text) > 4 * text.count("\ufffd") and b"\xc3" in data:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"it is UTF-8, but line {line} holds a byte that is not. Type that line again.") from None
        if 0 not in data:
            return _code_page(data, path, is_known)
    return "utf-8"


def _code_page(data: bytes, path: Path, is_known: IsKnown | None) -> str:
    # The digits of a table drown its few words, so only the cells that need a code page are looked at.
    cells = data.translate(bytes.maketrans(b',;\t"\r', b"\n" * 5)).split(b"\n")
    cells = [cell for cell in cells if not cell.isascii()]
    readings = {}
    for page in _CODE_PAGES:
        with contextlib.suppress(UnicodeError):
            data.decode(page)
            readings[page] = [cell.decode(page, "replace") for cell in cells[:_CELLS_COMPARED]]
    known = {page: sum(map(is_known, words)) if is_known else 0 for page, words in readings.items()}
    pages = [page for page in readings if known[page] == max(known.values())]
    if pages and known[pages[0]] and len({data.decode(page) for page in pages}) == 1:
        return pages[0]
    page = _likeliest(b" ".join(cells)[:_BYTES_COMPARED], pages)
    if page in pages:
        others = _other_readings(readings[page], {other: readings[other] for other in pages})
        mend = "If a name looks wrong, save it as UTF-8 or pass --encoding"
        warn(f"{path} is not UTF-8, and was read as {page}. {mend}{others}.")
    return page


def _likeliest(words: bytes, pages: list[str]) -> str:
    from charset_normalizer import from_bytes

    # A few accents among plain letters fit many pages, and the Western one is then by far the likeliest.
    other_script = any(sum(byte > 127 for byte in word) > max(2, 0.6 * len(word)) for word in words.split())
    plausible = not set(words.decode(_WESTERN, "replace")) & set("\ufffd¹¼¾¿")
    if not pages or (_WESTERN in pages and plausible and not other_script):
        return _WESTERN
    best = from_bytes(words, cp_isolation=pages, threshold=0.5).best()
    return best.encoding if best and best.encoding in pages else pages[0]


def _other_readings(chosen: list[str], readings: Mapping[str, list[str]]) -> str:
    """How the most doubtful cell reads in the other code pages, as the end of a sentence."""
    at = max(range(len(chosen)), key=lambda at: len({words[at] for words in readings.values()}))
    first_page: dict[str, str] = {}
    for page, words in readings.items():
        if words[at] != chosen[at] and words[at].isprintable():
            first_page.setdefault(words[at], page)
    others = [f"{shown(word[:_SAMPLE_LENGTH])} in {page}" for word, page in first_page.items()]
    return f": {shown(chosen[at][:_SAMPLE_LENGTH])} would be {', '.join(others)}" if others else ""
