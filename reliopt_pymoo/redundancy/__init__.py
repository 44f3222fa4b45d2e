"""How long a unit lasts, and the ways in which units back each other up."""
