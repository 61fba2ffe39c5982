"""What all work on a data set shares: its options, its `Job`, and the life of a run."""
