"""The search as a plain NumPy loop of Johansen fits: an oracle, and a baseline for speed."""

import numpy as np


def textbook_fit(changes, levels, short_run, rank):
    """The eigenvalues, Π and the short-run coefficients, from the moment matrices."""
    both = np.hstack([changes, levels])
    slopes = np.linalg.solve(short_run.T @ short_run, short_run.T @ both)
    left, p = both - short_run @ slopes, changes.shape[1]
    moments = left.T @ left
    s00, s01, s11 = moments[:p, :p], moments[:p, p:], moments[p:, p:]
    root = np.linalg.inv(np.linalg.cholesky(s11))
    eigenvalues, vectors = np.linalg.eigh(root @ s01.T @ np.linalg.solve(s00, s01) @ root.T)
    beta = root.T @ vectors[:, ::-1][:, :rank]
    long_run = s01 @ beta @ beta.T
    return eigenvalues[::-1], long_run, slopes[:, :p] - slopes[:, p:] @ long_run.T


def plain_search(system, rank, start):
    """The eigenvalues and every complete equation's distance (eq. 5 of Bellini) at each step."""
    changes, levels, short_run = (block[system.complete] for block in system[:3])
    inside, found, distances = np.flatnonzero(start[system.complete]), [], []
    for m in range(len(inside), len(changes) + 1):
        eigenvalues, long_run, slopes = textbook_fit(
            changes[inside], levels[inside], short_run[inside], rank
        )
        errors = changes - levels @ long_run.T - short_run @ slopes
        precision = np.linalg.inv(errors[inside].T @ errors[inside] / (m - 1))
        found.append(eigenvalues)
        distances.append(np.sqrt(np.einsum("ij,ij->i", errors @ precision, errors)))
        inside = np.argsort(distances[-1])[: m + 1]
    return np.array(found), np.array(distances)
