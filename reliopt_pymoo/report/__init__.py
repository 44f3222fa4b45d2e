"""Outcomes for people. `sections` say what a report holds, as a `document`, and each renderer shows that one way."""
