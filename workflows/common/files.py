"""Writing files so that a failure never leaves half of one."""

import os
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from lifetest.models.errors import InputError

PARTIAL = ".partial"


def writable(path: str | PathLike[str]) -> Path:
    """Check the target early, before the work whose result goes there."""
    target = Path(path).expanduser()
    if target.is_dir():
        raise InputError(f"Cannot write {str(path)!r}: it is a folder. Give a file name.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {str(path)!r}: its folder does not exist.")
    return target


@contextmanager
def atomic(path: str | PathLike[str]) -> Iterator[Path]:
    """A temporary path that replaces `path` once the block has finished.

    An existing file keeps its mode, and a symbolic link keeps pointing to it.
    """
    target = Path(os.path.realpath(writable(path)))
    temporary = target.with_name(f".{uuid.uuid4().hex}{PARTIAL}")
    try:
        mode = stat.S_IMODE(target.stat().st_mode) if target.exists() else None
        temporary.touch(0o666 if mode is None else 0o600)
        yield temporary
        with temporary.open("rb+") as stream:
            os.fsync(stream.fileno())
        if mode is not None:
            temporary.chmod(mode)
        temporary.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {str(path)!r}: {error.strerror or error}.") from error
    finally:
        if temporary.exists():
            temporary.unlink()
