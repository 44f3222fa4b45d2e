"""The methods of the five papers, with a file for each. docs/methods.md says what each paper leaves open."""
