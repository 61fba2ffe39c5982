"""Making, describing and exporting data sets, and settling which of their columns a job uses."""
