"""A checked system as blocks and arrays, which evaluate many designs in one pass."""
