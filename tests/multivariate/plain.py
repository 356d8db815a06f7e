"""The Mahalanobis search as a plain NumPy loop of refits: an oracle, and a baseline for speed."""

import numpy as np


def plain_search(values, start):
    """The minimum distance outside the subset at each step, and the subsets."""
    inside, minima, subsets = np.flatnonzero(start), [], []
    for m in range(len(inside), len(values)):
        held = values[inside]
        gaps = values - held.mean(axis=0)
        squared = np.einsum("ij,ij->i", gaps @ np.linalg.inv(np.cov(held.T)), gaps)
        subsets.append(inside)
        minima.append(np.sqrt(np.delete(squared, inside).min()))
        inside = np.argpartition(squared, m)[: m + 1]
    return np.array(minima), subsets
