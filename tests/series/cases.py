"""What the tests of the series method share."""

from pathlib import Path

import numpy as np

import fsdash
from fsdash import methods
from fsdash.intake import as_dataset
from tests import simulate

PLAIN = {"transform": "none", "calendar": False}


def benchmark(seed=0, length=144):
    return simulate.structural(np.random.default_rng(seed), length)


def sample(name):
    return fsdash.read(Path(__file__).parents[2] / "sample_data" / f"{name}.csv")


def dataset(data):
    """An array stands for a monthly series."""
    return as_dataset(simulate.dated(data) if isinstance(data, np.ndarray) else data)


def run(data, **options):
    return methods.run(dataset(data), "series", options)


def view(data, name, **options):
    return methods.view(dataset(data), run(data, **options), name)


def found(result):
    return [(event.kind, event.start, event.end) for event in result.events]
