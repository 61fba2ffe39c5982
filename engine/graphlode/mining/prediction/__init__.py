"""Missing links and values, predicted from the rules and patterns of a run."""
