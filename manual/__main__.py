"""`make manual` runs this. Commit what it changes."""

from . import DOCS
from .pages import refreshed
from .pictures import draw_all

for page in sorted(DOCS.glob("*.md")):
    page.write_text(refreshed(page.read_text(encoding="utf-8")), encoding="utf-8")
draw_all(DOCS / "pictures")
