import pytest

pytest.register_assert_rewrite("helpers")

from helpers import DTU15, reference_path, shared  # noqa: E402

import gridgen  # noqa: E402


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def default_grids(tmp_path_factory):
    return gridgen.build_grids(tmp_path_factory.mktemp("default") / "lưới Việt")


@pytest.fixture(scope="session")
def real_grids(tmp_path_factory):
    """The real MDT, a δ surface and a chart datum, so that no grid is flat."""
    folder = tmp_path_factory.mktemp("real") / "it's $real"
    return gridgen.build_grids(folder, mdt=shared(DTU15), lat=reference_path("chan_may_chart"), offset="surface")


@pytest.fixture(scope="session")
def dtu_grids(tmp_path_factory):
    return gridgen.build_grids(tmp_path_factory.mktemp("dtu"), mdt=shared(DTU15))
