"""Whole runs: solve, evaluate, front, sweep and study."""
