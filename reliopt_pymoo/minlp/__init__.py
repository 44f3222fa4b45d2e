"""The Pyomo model of a system, and its solution by SCIP or another MINLP solver."""
