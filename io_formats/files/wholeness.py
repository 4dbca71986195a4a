"""Whether another program has finished writing a file."""

import os
import re
import sys
import zipfile
from pathlib import Path

_TAIL_BYTES = 4096
_ENDINGS = {
    ".dxf": re.compile(rb"EOF[\s\x1a]*$"),
    ".xer": re.compile(rb"%E[\s\x1a]*$"),
    ".xml": re.compile(rb"</(\w+:)?Project\s*>\s*(<!--.*-->\s*)?$", re.DOTALL),
}
_WORKBOOKS = (".xlsx", ".xlsm")


def why_unfinished(path: Path) -> str | None:
    """None if it looks whole. A CSV has no mark of its end, so there only an open file tells."""
    suffix = path.suffix.lower()
    try:
        if is_open_for_writing(path):
            return "it is open in another program"
        with path.open("rb") as file:
            size = file.seek(0, os.SEEK_END)
            file.seek(max(size - _TAIL_BYTES, 0))
            tail = file.read().replace(b"\0", b"")  # so that UTF-16 reads as ASCII
    except OSError as error:
        return f"it cannot be read ({error.strerror})"
    if not size:
        return "it is empty"
    if suffix in _WORKBOOKS:
        is_cut = not zipfile.is_zipfile(path)
    else:
        is_cut = suffix in _ENDINGS and not _ENDINGS[suffix].search(tail)
    return "its end is missing" if is_cut else None


if sys.platform == "win32":
    import _winapi

    _FILE_SHARE_READ, _SHARING_VIOLATION = 1, 32

    def is_open_for_writing(path: Path) -> bool:
        """Windows refuses a reader who will not share with writers, for as long as there is one."""
        how = (_winapi.GENERIC_READ, _FILE_SHARE_READ, 0, _winapi.OPEN_EXISTING, 0, 0)
        try:
            _winapi.CloseHandle(_winapi.CreateFile(str(path), *how))
        except OSError as error:
            return error.winerror == _SHARING_VIOLATION
        return False

elif sys.platform == "linux":
    import fcntl
    import signal

    def is_open_for_writing(path: Path) -> bool:
        """Linux refuses a read lease while there is a writer. Not every file system has leases."""
        with path.open("rb") as file:
            try:
                # A writer who came during the lease would otherwise end this process by SIGIO.
                fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
                fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            except OSError as error:
                # NFS and SMB give the same refusal where they have no lease to grant.
                return isinstance(error, BlockingIOError) and _is_local(path)
        return False

    def _is_local(path: Path) -> bool:
        import psutil

        mounts = psutil.disk_partitions(all=True)
        holding = (mount for mount in mounts if path.resolve().is_relative_to(mount.mountpoint))
        nearest = max(holding, key=lambda mount: len(mount.mountpoint), default=None)
        return nearest is None or not nearest.fstype.startswith(("nfs", "cifs", "smb"))

else:

    def is_open_for_writing(path: Path) -> bool:
        return False
