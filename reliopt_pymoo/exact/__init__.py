"""Proofs of optimality. `docs/bound.md` derives the bound and says when a proof is given."""
