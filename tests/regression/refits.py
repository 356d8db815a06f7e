"""The forward search as a loop of statsmodels refits: the oracle, and the benchmarks' baseline."""

import numpy as np
from statsmodels.regression.linear_model import OLS


def refits(x, y, start):
    """Yield each subset, its fit and the residuals of all units."""
    subset = start
    for m in range(int(start.sum()), len(y) + 1):
        fit = OLS(y[subset], x[subset]).fit()
        residual = y - x @ fit.params
        yield subset, fit, residual
        subset = np.zeros(len(y), np.bool_)
        subset[np.argsort(np.abs(residual))[: m + 1]] = True


def leverages(x, fit):
    return ((x @ fit.normalized_cov_params) * x).sum(1)


def minimum_deletion_residuals(x, y, start):
    """For m = p + 1 to n - 1."""
    return np.array(
        [
            (np.abs(residual) / np.sqrt(fit.scale * (1 + leverages(x, fit))))[~subset].min()
            for subset, fit, residual in refits(x, y, start)
            if fit.df_resid and not subset.all()
        ]
    )


def cp_values(x, full, y, start, first):
    """C_p(m) from m = first on."""
    values = []
    for subset, fit, _ in refits(x, y, start):
        if fit.nobs >= first:
            variance = OLS(y[subset], full[subset]).fit().scale
            values.append(fit.ssr / variance - fit.nobs + 2 * x.shape[1])
    return np.array(values)
