"""The search for any coherent structure. `tangent.py` bounds its hazard by a sum over the slots."""
