"""The refinements: of a system from its formulas, and of any other problem from its values alone."""
