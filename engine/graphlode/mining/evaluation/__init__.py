"""Tests of rules, predictions and similarity on held-out data."""
