"""The former name of `global_bound`."""

from .global_bound import Proof, Verdict, verdict

__all__ = ["Proof", "Verdict", "verdict"]
