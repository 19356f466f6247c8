"""Grids and PROJ pipelines from WGS 84 and mean sea level to VN2000 and HP72.

The names below are the whole public API. Everything in the subpackages may change.
"""

from gridgen.api.converter import Converter
from gridgen.api.making import Model, build_grids, fit_shift, list_models, make_geoid
from gridgen.api.publishing import package_grids, register_grids, verify_grids
from gridgen.common.errors import GridgenError, UsageError
from gridgen.common.release import VERSION as __version__
from gridgen.convert.outcome import Outcome
from gridgen.fitting.result import Fit, Residual
from gridgen.publish.finding import Finding

__all__ = [
    "Converter",
    "Finding",
    "Fit",
    "GridgenError",
    "Model",
    "Outcome",
    "Residual",
    "UsageError",
    "__version__",
    "build_grids",
    "fit_shift",
    "list_models",
    "make_geoid",
    "package_grids",
    "register_grids",
    "verify_grids",
]
