"""Writing a file whole or not at all."""

import os
import uuid
from pathlib import Path

from rqlib.model.errors import InputError


def write_whole(path: Path, content: bytes | str) -> None:
    """Replace `path` in one step, making its folder if need be. An identical file is left untouched."""
    data = content.encode() if isinstance(content, str) else content
    partial = path.parent / f".{uuid.uuid4().hex}.partial"
    try:
        if path.is_file() and path.read_bytes() == data:
            return
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is not a regular file; choose another place to write")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}); choose another place") from None
