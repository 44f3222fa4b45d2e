"""Local refinement of a design: SLSQP on its reliabilities, or a Pyomo MINLP around it."""
