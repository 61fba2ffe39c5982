"""Listing the small pieces from which motifs are counted: blocks, and chains of events."""
