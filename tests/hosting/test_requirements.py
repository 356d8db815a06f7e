import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
ALLOWED = {entry.name: entry.specifier for entry in map(Requirement, PROJECT["dependencies"])}


@pytest.mark.parametrize("file", ["requirements.txt", "requirements-dev.txt"])
def test_the_pins_are_versions_that_the_project_allows(file):
    pins = map(Requirement, (ROOT / file).read_text().splitlines())
    versions = {pin.name: next(iter(pin.specifier)).version for pin in pins}
    assert [name for name in ALLOWED if versions[name] not in ALLOWED[name]] == []


@pytest.mark.parametrize(
    ("name", "version"),
    [("xlsxwriter", "3.2.0"), ("setuptools", "65.5.0"), ("numba", "1"), ("waitress", "4")],
)
def test_versions_that_fail_or_may_change_private_parts_are_ruled_out(name, version):
    assert version not in ALLOWED[name]
