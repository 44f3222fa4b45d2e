"""Bytes to text, in whatever encoding a file was saved."""

import codecs
from dataclasses import dataclass
from pathlib import Path

from ..checks import size_limits
from ..checks.errors import InputError, warn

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


@dataclass(frozen=True)
class Reading:
    """What a user can say of a file that does not say it itself."""

    encoding: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark is {self.decimal!r}, but must be . or ,")


def read_bytes(path: Path) -> bytes:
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
    data = read_bytes(path)
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding) or _unmarked(data, path)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}. Name one such as cp1252 or utf-8.") from None
    except UnicodeError:
        raise InputError(f"it is not valid {encoding} text. Save it again as UTF-8.") from None
    if "\0" in text:
        raise InputError("it is not a text file. Save a system as TOML, and a table as CSV or XLSX.")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").removesuffix("\x1a")


def _unmarked(data: bytes, path: Path) -> str:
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
            page = _code_page(data)
            mend = "If a name looks wrong, save it as UTF-8 or pass --encoding."
            warn(f"{path} is not UTF-8, and was read as {page}. {mend}")
            return page
    return "utf-8"


def _code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    # The digits of a table drown its few words, so the detector sees only the cells that need it.
    cells = data.translate(bytes.maketrans(b',;\t"\r', b"\n" * 5)).split(b"\n")
    words = b" ".join(cell for cell in cells if not cell.isascii())[:20_000]
    # A few accents among plain letters fit many pages, and the Western one is then by far the likeliest.
    other_script = any(sum(byte > 127 for byte in word) > max(2, 0.6 * len(word)) for word in words.split())
    if not other_script and not set(words.decode("cp1252", "replace")) & set("\ufffd¹¼¾¿"):
        return "cp1252"
    best = from_bytes(words, cp_isolation=_CODE_PAGES, threshold=0.5).best()
    return "cp1252" if best is None else best.encoding
