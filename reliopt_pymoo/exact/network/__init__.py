"""The search for any coherent structure, by the tangents of `exact/tangent.py`, beside that by cut sets."""
