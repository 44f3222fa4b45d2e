"""Random systems against enumeration. `python -m soak --help`, from the tests folder, runs as many as asked."""
