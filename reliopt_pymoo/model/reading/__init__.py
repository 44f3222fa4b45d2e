"""Reads and checks the keys of a system, and assembles its arrays from them."""
