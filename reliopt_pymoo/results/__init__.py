"""What runs hand back, as data. `report` says it to people."""
