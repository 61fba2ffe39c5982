"""Fill numba's cache, so that the tests' workers do not each compile the same kernels."""

from graphlode.matching.memory import collection_matcher, matcher, sequence_matcher
from graphlode.miners import prefix_span
from graphlode.progress import Progress

if __name__ == "__main__":
    for module in matcher, collection_matcher, sequence_matcher, prefix_span:
        module.load_kernels(Progress())
