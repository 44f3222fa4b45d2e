"""The former home of this name, until `cli/understanding.py` has switched."""

from ...wording.lives import life_text

__all__ = ["life_text"]
