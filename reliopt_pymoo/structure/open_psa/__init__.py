"""Static, coherent fault trees in the Open-PSA Model Exchange Format.

`reader` takes the `elements` of the files, looks up their `names`, and turns gates into expressions. `values` evaluates
the events' probabilities with the `functions` of the format, and `common_causes` expands each group into events.
"""
