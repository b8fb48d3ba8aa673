"""What is peculiar to Windows in the names and paths of files."""

import errno
import os
import re
import sys
from pathlib import Path, PurePath

ON_WINDOWS = sys.platform == "win32"
#: A folder's path has at most this many characters, unless long paths have been switched on.
_LONGEST_PATH = 247
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]')
_DEVICE = re.compile(r"(?i)CON|PRN|AUX|NUL|(COM|LPT)[1-9¹²³]|CON(IN|OUT)\$")


def name_fault(name: str) -> str | None:
    """Return why this system cannot have a file or folder of this name, or None if it can.

    Windows does not refuse all of these itself. It opens a device, or takes a colon to name a
    hidden stream in another file.
    """
    if not ON_WINDOWS:
        return None
    if found := _FORBIDDEN.search(name):
        return f"Windows does not allow {found[0]!r} in a file's name"
    if _DEVICE.fullmatch(stem := name.partition(".")[0].rstrip()):
        return f"Windows keeps the name {stem!r} for a device"
    return None


def as_stored(name: str) -> str:
    """Return the name that a file of this name really gets. Windows drops last dots and spaces."""
    return name.rstrip(". ") if ON_WINDOWS else name


def path_fault(path: PurePath) -> str | None:
    """Return the first fault among the names in a path, or None."""
    names = path.parts[1:] if path.anchor else path.parts
    return next(filter(None, map(name_fault, names)), None)


def real_path(path: Path) -> Path:
    """Return the absolute path, through any links. Some Windows drives cannot resolve a path."""
    try:
        return path.resolve()
    except RuntimeError as error:  # how Python before 3.13 reports a loop of links
        raise OSError(errno.ELOOP, os.strerror(errno.ELOOP), str(path)) from error
    except OSError:
        if path.is_symlink():
            raise
        return Path(os.path.abspath(path))


def reason(error: OSError) -> str:
    """Return why a file could not be used. Windows calls a path that is too long missing."""
    said = error.strerror or str(error)
    paths = (os.path.abspath(name) for name in (error.filename, error.filename2) if name)
    if ON_WINDOWS and (length := max(map(len, paths), default=0)) > _LONGEST_PATH:
        return f"{said}; it needs a path of {length} characters, which may be too long for Windows"
    return said
