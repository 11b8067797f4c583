"""Writing files so that a failure never leaves half of one."""

import os
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from lifetest.models.errors import InputError

PARTIAL_SUFFIX = ".partial"  # the suffix of a file that is still being written


def writable_path(path: str | PathLike[str]) -> Path:
    """The path with any ~ expanded, or an error if no file can be there.

    Call it early, before the work whose result goes there.
    """
    target = Path(path).expanduser()
    if target.is_dir():
        raise InputError(f"Cannot write {str(path)!r}: it is a folder. Give a file name.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {str(path)!r}: its folder does not exist.")
    return target


@contextmanager
def atomic_write(path: str | PathLike[str]) -> Iterator[Path]:
    """A temporary path that replaces `path` once the block has finished.

    An existing file keeps its mode, and a symbolic link keeps pointing to it.
    """
    target = Path(os.path.realpath(writable_path(path)))
    temporary = target.with_name(f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}")
    try:
        if target.exists():
            old_mode = stat.S_IMODE(target.stat().st_mode)
            temporary.touch(0o600)  # the old file may be private, so this one is until it is whole
        else:
            old_mode = None
            temporary.touch()
        yield temporary
        with temporary.open("rb+") as stream:
            os.fsync(stream.fileno())  # or a crash could leave the new name on an empty file
        if old_mode is not None:
            temporary.chmod(old_mode)
        temporary.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {str(path)!r}: {error.strerror or error}.") from error
    finally:
        if temporary.exists():
            temporary.unlink()
