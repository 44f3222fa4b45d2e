"""Numbers, quantities and designs in the words and units of their user. Results, plots and reports share these."""
