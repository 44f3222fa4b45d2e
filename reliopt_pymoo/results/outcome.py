"""What every command hands back. Importing the package imports this, so nothing here may import NumPy."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Literal

Form = Literal["text", "html", "opening"]
"""A report for a terminal, one for a notebook, or only its opening sentences."""


class Outcome:
    """The data of a finished command. It prints as its report, in a terminal and in a notebook.

    Attributes:
        render: Gives the report of an outcome in some form. The package's `__init__` sets it, so that the data do not
            depend on their reports.
        notes: What is missing, and why.
    """

    render: ClassVar[Callable[["Outcome", Form], str]]
    notes: Sequence[str] = ()

    @property
    def warnings(self) -> list[str]:
        """Each sign that the input may not be as it was meant, as text."""
        return list(self.system.warnings) if hasattr(self, "system") else []

    @property
    def assumptions(self) -> list[str]:
        """What the figures rest on, as sentences."""
        return list(self.system.assumptions) if hasattr(self, "system") else []

    def to_dict(self) -> dict[str, Any]:
        """The JSON document, with every digit."""
        raise NotImplementedError

    def records(self) -> list[dict[str, Any]]:
        """Flat rows, as `pandas.DataFrame` and the CSV file take them."""
        raise NotImplementedError

    def common_fields(self) -> dict[str, Any]:
        """The JSON fields that every outcome of a system has."""
        units = dict(self.system.units) if hasattr(self, "system") else {}
        return {"units": units, "warnings": self.warnings, "assumptions": self.assumptions}

    def __str__(self) -> str:
        return Outcome.render(self, "text")

    def _repr_html_(self) -> str:
        return Outcome.render(self, "html")
