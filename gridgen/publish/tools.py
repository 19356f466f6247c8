"""Runs the user's own cct, cs2cs and gdalwarp."""

import re
import shutil
import subprocess
from collections.abc import Mapping, Sequence

import numpy as np

from gridgen.common.arrays import Floats
from gridgen.common.environment import users_environment
from gridgen.common.errors import GridgenError

_TIMEOUT = 120


def is_installed(tool: str) -> bool:
    return shutil.which(tool) is not None


def run_tool(
    command: Sequence[str], text: str = "", variables: Mapping[str, str] | None = None
) -> subprocess.CompletedProcess[str]:
    environment = users_environment() | {"PROJ_NETWORK": "OFF"} | dict(variables or {})
    try:
        return subprocess.run(
            command,
            input=text,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            env=environment,
            timeout=_TIMEOUT,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise GridgenError(
            f"{command[0]} could not be run ({type(error).__name__}). Check its installation."
        ) from error


def output_of(command: Sequence[str], text: str = "", variables: Mapping[str, str] | None = None) -> str:
    done = run_tool(command, text, variables)
    if done.returncode:
        raise GridgenError(f"{command[0]} failed: {' '.join(done.stderr.split())[-300:]}")
    return done.stdout


def through_tool(command: Sequence[str], points: Floats, variables: Mapping[str, str] | None = None) -> Floats:
    """Points x 3, in and out. A point that the tool refuses comes back as NaN."""
    text = "".join(" ".join(map(repr, point)) + "\n" for point in points.tolist())
    rows = [line.split()[:3] for line in output_of(command, text, variables).splitlines()]
    try:
        return np.array(rows, float).reshape(points.shape)
    except ValueError:
        return np.full(points.shape, np.nan)


def tool_version(tool: str) -> str | None:
    if not is_installed(tool):
        return None
    done = run_tool([tool] if tool == "cs2cs" else [tool, "--version"])
    found = re.search(r"\d+\.\d+\.\d+", done.stdout + done.stderr)
    return found[0] if found else "unknown"
