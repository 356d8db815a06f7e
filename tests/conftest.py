import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder of real data and other programs' results, which is not part of the project."""
    folder = os.environ.get("FSDASH_REFERENCE_DIR")
    if not folder:
        pytest.skip("FSDASH_REFERENCE_DIR is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def real(reference):
    """The folder of real series beside it."""
    folder = reference.parent / "trials" / "real"
    if not folder.exists():
        pytest.skip("the real series are not at hand")
    return folder


@pytest.fixture(scope="session", autouse=True)
def private_home(tmp_path_factory):
    """Keep tests out of the user's own data folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FSDASH_HOME", str(tmp_path_factory.mktemp("home")))
        yield
