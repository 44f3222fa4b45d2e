"""The sentences and tables of a report, one subject to a file."""
