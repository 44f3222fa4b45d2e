"""Kinds of number, formulas and dominance. Nothing here knows of systems."""
