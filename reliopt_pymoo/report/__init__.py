"""Outcomes as files: JSON, CSV, workbooks, plots and the HTML page."""
