"""Bring proj_pipelines/ up to date with the code: python scripts/write_pipelines.py"""

from pathlib import Path

from gridgen.routes.ready import pipeline_files

FOLDER = Path(__file__).parent.parent / "proj_pipelines"

if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, text in pipeline_files().items():
        (FOLDER / name).write_bytes(text.encode())
