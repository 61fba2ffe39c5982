"""Patterns of change in sequences of snapshots."""
