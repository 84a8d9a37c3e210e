"""Writing a file whole or not at all."""

import os
import uuid
from pathlib import Path

from rqlib.model.errors import InputError


def require_writable(path: Path) -> None:
    """Refuse a place where `write_whole` is sure to fail, or would replace something that is not a file."""
    try:
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            raise InputError(f"{path}: is not a file that can be replaced; choose another place")
        folder = next(parent for parent in path.absolute().parents if parent.exists())
    except OSError as error:
        raise _unwritable(path, error.strerror) from None
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise _unwritable(path, f"{folder} is not a writable folder")


def _unwritable(path: Path, reason: str | None) -> InputError:
    return InputError(f"{path}: cannot be written ({reason}); choose another place")


def write_whole(path: Path, content: bytes | str) -> None:
    """Replace `path` in one step, making its folder if need be. An identical file is left untouched."""
    data = content.encode() if isinstance(content, str) else content
    partial = path.parent / f".{uuid.uuid4().hex}.partial"
    try:
        if path.is_file() and path.read_bytes() == data:
            return
        require_writable(path)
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
        raise _unwritable(path, error.strerror) from None
