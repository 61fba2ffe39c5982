"""Putting rules to work: missing links and values, exceptions, baselines and evaluation."""
