"""A table of parts as subsystems: its layout, then its columns, its cells, its rows, and last their grouping."""
