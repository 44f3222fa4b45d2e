"""What the user is told about bad input, and how large an input may be."""
