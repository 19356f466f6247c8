"""Where an input came from, and on what terms."""

from dataclasses import dataclass
from pathlib import Path

from gridgen.common.files import require_file, sha256

PUBLIC_DOMAIN = "Public domain"
PUBLISHED_FIGURES = "Published figures"
# Figures printed in a paper are facts, which carry credit but no licence.
OPEN_LICENCES = (PUBLIC_DOMAIN, PUBLISHED_FIGURES, "CC0-1.0", "CC-BY-4.0", "CC-BY-SA-4.0", "BSD-2-Clause", "MIT")

SANG = "Nguyễn Văn Sáng (2025), doi:10.5281/zenodo.15205483"


@dataclass(frozen=True)
class Provenance:
    name: str
    origin: str
    sha256: str | None = None
    credit: str | None = None
    licence: str | None = None


def of_users_file(path: Path) -> Provenance:
    """The folder is left out: a manifest is published, and must be the same wherever it is built."""
    require_file(path)
    return Provenance(path.name, "a file supplied by the user", sha256(path))
