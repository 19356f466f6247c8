"""The size that a classic netCDF file's header promises, by the format's specification (CDF-1, 2 and 5)."""

import math
from pathlib import Path

_TYPE_SIZES = (0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8)


def promised_size(path: Path) -> int:
    """0 for netCDF-4, whose library notices a truncated file by itself."""
    with path.open("rb") as stream:
        magic = stream.read(4)
        if magic[:3] != b"CDF":
            return 0
        count_size, offset_size = (8 if magic[3] == 5 else 4), (4 if magic[3] == 1 else 8)

        def integer(size: int = count_size) -> int:
            return int.from_bytes(stream.read(size))

        def skip(size: int) -> None:
            stream.seek(-(-size // 4) * 4, 1)

        def items() -> range:
            integer(4)
            return range(integer())

        def skip_attributes() -> None:
            for _ in items():
                skip(integer())
                size = _TYPE_SIZES[integer(4)]
                skip(size * integer())

        records = integer()
        lengths = []
        for _ in items():
            skip(integer())
            lengths.append(integer())
        skip_attributes()
        end = 0
        for _ in items():
            skip(integer())
            shape = [lengths[integer()] or records for _ in range(integer())]
            skip_attributes()
            size = _TYPE_SIZES[integer(4)] * math.prod(shape)
            integer()
            end = max(end, integer(offset_size) + size)
        return end
