"""The zip archives that hold workbooks."""

import io
import zipfile

from ...checks import size_limits
from ...checks.errors import InputError

_CELLS_A_STYLE = 5  # in memory


def open_archive(data: bytes) -> zipfile.ZipFile:
    """Readers make an object of each XML element, so their number bounds memory better than their bytes do."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    mend, elements = "Copy the table of parts into a new workbook, or save it as CSV.", 0
    unpacked = sum(member.file_size for member in archive.infolist())
    size_limits.check_size("bytes when unpacked", unpacked, size_limits.UNPACKED_BYTES, mend)
    for member in archive.infolist():
        content = archive.read(member)
        if b"<!ENTITY" in content.replace(b"\0", b""):
            raise InputError(f"it defines XML entities, which no spreadsheet does. {mend}")
        weight = _CELLS_A_STYLE if b"styleSheet" in content[:500] else 1
        elements += (content.count(b"<") - content.count(b"</")) * weight
        size_limits.check_size("XML elements", elements, size_limits.XML_ELEMENTS, mend)
    return archive
