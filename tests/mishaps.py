"""What may happen to a program while it writes."""

import contextlib
import errno
import itertools
import os
from pathlib import Path
from unittest import mock


class _Killed(BaseException):
    pass


@contextlib.contextmanager
def killed_at(step):
    """From that rename or removal on, none happens. Yields a list that is empty if none was cut."""
    steps, cut = itertools.count(1), []

    def mortal(real):
        def call(*arguments, **keywords):
            if next(steps) >= step:
                cut.append(arguments)
                raise _Killed
            return real(*arguments, **keywords)

        return call

    with (
        mock.patch.multiple(os, replace=mortal(os.replace), unlink=mortal(os.unlink)),
        contextlib.suppress(_Killed),
    ):
        yield cut


def held(ending, denied):
    """Deny the attempts, counted from 1, to replace a file whose name has that ending."""
    attempts, real = itertools.count(1), os.replace

    def replace(source, target):
        if str(target).endswith(ending) and next(attempts) in denied:
            raise PermissionError(errno.EACCES, "Access is denied")
        real(source, target)

    return mock.patch.object(os, "replace", replace)


def disk_full_after(files):
    written = itertools.count()

    def fsync(_descriptor):
        if next(written) >= files:
            raise OSError(errno.ENOSPC, "No space left on device")

    return mock.patch.object(os, "fsync", fsync)


def ignoring_case():
    """As on Windows, a name stands for any file that differs from it only in case."""

    def found(path):
        path = Path(path)
        alike = (p for p in path.parent.glob("*") if p.name.lower() == path.name.lower())
        return next(alike, path)

    replace, unlink = os.replace, os.unlink
    return mock.patch.multiple(
        os, replace=lambda a, b: replace(a, found(b)), unlink=lambda path: unlink(found(path))
    )


def files_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
