import os
import tempfile
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"

# Tests must neither read nor fill the user's cache of results. Parallel workers inherit this one.
if "PYTEST_XDIST_WORKER" not in os.environ:
    _cache = tempfile.TemporaryDirectory(prefix="quests-test-cache-")
    os.environ["QUESTS_EXPLORER_CACHE"] = _cache.name


@pytest.fixture
def nucleation_demo():
    """Its scan takes a minute. Parallel workers take turns, so that the second finds it in the cache."""
    from filelock import FileLock

    with FileLock(Path(os.environ["QUESTS_EXPLORER_CACHE"]) / "nucleation.lock"):
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of public datasets beside the checkout; a test that needs it skips without it."""
    if not (SHARED / "data").is_dir():
        pytest.skip("../shared is absent")
    return SHARED
