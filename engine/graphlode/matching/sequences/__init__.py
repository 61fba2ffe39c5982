"""Matching patterns of change in sequences of snapshots."""
