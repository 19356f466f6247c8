"""The result of one check."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    check: str
    status: str
    """``ok``, ``warning``, ``skipped`` or ``failed``."""
    detail: str

    @property
    def failed(self) -> bool:
        return self.status == "failed"


def judged(check: str, faults: list[str], otherwise: str) -> Finding:
    return Finding(check, "failed", "; ".join(faults)) if faults else Finding(check, "ok", otherwise)


def measured(check: str, error: float, limit: float, what: str) -> Finding:
    """``error`` and ``limit`` are in metres. NaN means that a value was missing."""
    size = f"{error * 1000:,.2f} mm" if error == error else "no result"
    return Finding(check, "ok" if error <= limit else "failed", f"{what}: {size} (limit {limit * 1000:g} mm)")
