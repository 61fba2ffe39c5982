"""A pattern, its canonical form, its id and its text. No I/O."""
