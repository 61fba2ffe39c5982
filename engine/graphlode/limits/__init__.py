"""The limits of a job: time, Ctrl-C, memory and disk."""
