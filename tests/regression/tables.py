"""Data for the regression tests."""

import json

import numpy as np
import pandas as pd

from fsdash import methods
from fsdash.intake import Dataset
from fsdash.resources import SAMPLE_DATA


def dataset(frame):
    numeric = frame.select_dtypes("number").columns
    labels = tuple(str(unit) for unit in range(1, len(frame) + 1))
    return Dataset(frame.astype(dict.fromkeys(numeric, float)).reset_index(drop=True), labels)


def sample(name):
    return dataset(pd.read_csv(SAMPLE_DATA / f"{name}.csv"))


def linear(n=80, predictors=3, seed=0):
    """y = 1 + x1 + 2 x2 + ... with standard normal errors."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, predictors))
    frame = pd.DataFrame(x, columns=[f"x{j + 1}" for j in range(predictors)])
    return frame.assign(y=1 + x @ np.arange(1, predictors + 1) + rng.normal(size=n))


def regress(frame, **options):
    return methods.run(dataset(frame), "regression", options)


def view(frame, name, **options):
    return methods.view(dataset(frame), regress(frame, **options), name)


def expected(reference, name):
    return json.loads((reference / "expected" / f"{name}.json").read_text())


def reference_case(reference, case):
    """The table and the options of one of FSDA's runs."""
    options = {key: case[key] for key in ("response", "predictors") if key in case}
    frame = pd.read_csv(reference / "data" / case["data"])
    return frame, options | {"transform": case.get("response_power", 1.0)}
