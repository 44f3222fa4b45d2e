"""Published designs and figures as data, and their audit. No solver imports this."""

from .audit import validate
from .published import Published, published, sources
from .verdicts import Check, Validation

__all__ = ["Check", "Published", "Validation", "published", "sources", "validate"]
