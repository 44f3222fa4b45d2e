"""Systems, their mathematics and results. Nothing here imports a solver or reads a file."""
