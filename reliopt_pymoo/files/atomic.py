"""Writing a file so that it is either whole or as it was before."""

import os
import shutil
import uuid
from pathlib import Path

from ..checks.errors import InputError


def check_writable(path: Path) -> None:
    """For use before a long run, so that its result is not lost to a mistyped path."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    folder = path.resolve().parent
    if not folder.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist. Create it, or choose another.")
    if not os.access(folder, os.W_OK):
        raise InputError(f"{path}: the folder {path.parent} is read-only. Choose another.")


def write_atomically(path: Path, content: bytes | str) -> None:
    """Replaces the file only once all of its content has been written."""
    target = path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Choose another place.") from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()
