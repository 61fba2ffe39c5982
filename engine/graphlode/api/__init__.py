"""The objects that a Python program works with: `Database`, `Dataset` and `Run`."""
