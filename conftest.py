"""Keeps tests and doctests out of the user's cache."""

import pytest


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GRIDGEN_CACHE", str(tmp_path_factory.mktemp("cache")))
        for name in ("PROJ_AUX_DB", "SOURCE_DATE_EPOCH", "GRIDGEN_MIRROR"):
            patch.delenv(name, raising=False)
        yield
