from pathlib import Path

import pytest
from hypothesis import settings

pytest_plugins = ["tests.provoked"]

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "atomica").is_dir():
        pytest.skip("the reference corpus is not beside this checkout, in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def atomica():
    return pytest.importorskip("atomica", reason="Atomica, the peer, is not installed")
