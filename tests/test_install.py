"""The main job from an installed copy, away from the checkout."""

import shutil
import sysconfig
from pathlib import Path

import pytest
from helpers import EXAMPLES, ROOT, assert_exact, needs, sh


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_installed(origin, tmp_path):
    needs("git")
    Path("source").mkdir()
    shutil.copytree(ROOT / "gridgen", "source/gridgen", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, "source")
    if origin == "wheel":
        sh("python -m build --no-isolation source -o dist")
        (what,) = Path("dist").glob("*.whl")
    else:
        sh(
            "git init -q . && git add . && git -c user.name=test -c user.email=test@example.org commit -qm test",
            cwd="source",
        )
        what = f"git+{(tmp_path / 'source').as_uri()}"
    sh(f"python -m pip install -q --no-deps --no-index --no-build-isolation --target site {what}")
    shutil.rmtree("source")
    # Without `site`, an editable install of the checkout stays out of sight; the dependencies are borrowed.
    paths = f"{tmp_path / 'site'}:{sysconfig.get_path('purelib')}"
    script = f"""
        python -S -c 'import gridgen; print(gridgen.__file__)'
        python -S site/bin/gridgen convert {EXAMPLES}/soundings.csv - --to vn2000-tm3:Binh-Thuan+hp72
        python -S site/bin/gridgen convert {EXAMPLES}/soundings.csv -
        python -S site/bin/gridgen convert {EXAMPLES}/seabed.asc out.tif
        python -S site/bin/gridgen build
        python -S site/bin/gridgen verify outputs
    """
    printed = sh(script, PYTHONPATH=paths, GRIDGEN_CACHE=tmp_path / "cache").stdout
    assert printed.startswith(str(tmp_path / "site"))
    assert "1,7.5010304868,109.4982400718,-463.5358" in printed
    assert Path("site/gridgen/py.typed").exists()
    assert_exact(EXAMPLES / "seabed.asc", "out.tif")
