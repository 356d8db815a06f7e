"""One fit's estimates and tests, in the data's units (Bellini, 2015, Tables 5 to 8)."""

import numpy as np

from fsdash.arrays import BoolArray
from fsdash.codec import Tree
from fsdash.methods.cointegration.design import Design
from fsdash.models.vecm import diagnostics
from fsdash.models.vecm.diagnostics import ChiSquare
from fsdash.models.vecm.selection import best_rank, trace_p_values
from fsdash.models.vecm.system import Fit, lag_matrices, normalised


@np.errstate(over="ignore")  # between series whose units differ by 1e300
def coefficients(design: Design, fit: Fit) -> Tree:
    """α, β with an identity at its top, its constants, Γ1 to Γk, and the rank test."""
    scale = design.variables.scale[:, None]
    alpha, beta = normalised(fit.alpha, fit.beta)
    leading, (beta, inside) = scale[: design.rank].T, np.vsplit(beta, [len(scale)])
    beta = leading * beta / scale
    constants = (leading * inside - design.variables.centre @ beta).ravel()
    return {
        "alpha": scale * alpha / leading,
        "beta": beta,
        "constants": constants,
        "gamma": scale * lag_matrices(design.system, fit) / scale.T,
        "eigenvalues": fit.eigenvalues,
        "trace": fit.trace,
        "trace_p_values": trace_p_values(fit),
    }


def model_tests(design: Design, fit: Fit, used: BoolArray) -> Tree:
    """The tests of the whole system, and of each series."""
    system, errors = design.system, fit.residuals[used]
    skewness, kurtosis = diagnostics.shape(errors)
    series = [
        {
            "name": name,
            "deviation": float(errors[:, j].std() * design.variables.scale[j]),
            "skewness": float(skewness[j]),
            "kurtosis": float(kurtosis[j]),
            "r_squared": float(1 - errors[:, j].var() / system.changes[used, j].var()),
            "arch": _test(diagnostics.arch(fit.residuals[:, [j]], used)),
            "normality": _test(diagnostics.normality(errors[:, [j]])),
        }
        for j, name in enumerate(design.variables.names)
    ]
    if 0 < design.rank < system.p:
        restricted = diagnostics.restrictions(system, design.rank, used)
        for entry, tests in zip(series, restricted, strict=True):
            entry |= {name: _test(test) for name, test in tests._asdict().items()}
    return {
        "rank": best_rank(fit),
        "autocorrelation": _test(diagnostics.autocorrelation(system, fit, used)),
        "normality": _test(diagnostics.normality(errors)),
        "arch": _test(diagnostics.arch(fit.residuals, used)),
        "trace_correlation": diagnostics.trace_correlation(system, fit, used),
        "series": series,
    }


def estimates(names: list[str], found: Tree) -> dict[str, float]:
    """The trace statistics and the free entries of α and β, under readable names."""
    named = {f"trace, rank {r}": value for r, value in enumerate(found["trace"].tolist())}
    rank = found["beta"].shape[1]
    for letter, matrix in (("β", found["beta"]), ("α", found["alpha"])):
        for (j, k), value in np.ndenumerate(matrix):
            if letter == "α" or j >= rank:
                named[f"{letter}{k + 1 if rank > 1 else ''} of {names[j]}"] = float(value)
    return named


def _test(test: ChiSquare) -> Tree:
    return {"statistic": test.statistic, "degrees": test.degrees, "p_value": test.p_value}
