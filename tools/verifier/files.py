"""Reading files without holding more than is needed."""

import mmap
import os
from pathlib import Path

from .errors import Unsound, require


def read(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise Unsound(f"{path}: {error.strerror}") from None
    require(len(data) <= limit, f"{path}: it has more than {limit} bytes")
    return data


def view(path: Path) -> memoryview:
    """Map a file, since a log may be larger than memory."""
    try:
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size == 0:
                return memoryview(file.read())
            return memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
    except OSError as error:
        raise Unsound(f"{path}: {error.strerror}") from None
