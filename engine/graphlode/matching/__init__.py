"""The matcher protocol and its implementations."""
