"""Uncertain failure data: the distribution of each rate, one sample of them all, and a design over that sample."""
