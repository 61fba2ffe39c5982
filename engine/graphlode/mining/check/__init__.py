"""`check`: counting the user's own rules."""
