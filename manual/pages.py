"""A page marks each generated part, which stands in it as plain Markdown."""

import re

from . import gallery, tables

PARTS = {part.__name__: part for part in (*tables.TABLES, gallery.gallery)}
_MARKED = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def refreshed(text: str) -> str:
    """A page with each marked part written again."""
    return _MARKED.sub(lambda match: f"{match[1]}\n{PARTS[match[2]]()}\n\n{match[3]}", text)
