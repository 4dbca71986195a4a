"""A compile cache that is damaged or cannot be written costs only a compilation."""

import errno
import os

import numba
import pytest

from winze.kernel_cache import use_cache


def double(number):
    return 2 * number


def compilations(stamp="first"):
    compiled = numba.njit(double)
    use_cache(compiled, stamp)
    assert compiled(21) == 42
    return sum(compiled.stats.cache_misses.values())


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize("files", ["*.nbc", "*.nbi"])
@pytest.mark.parametrize(
    "damaged", [lambda _: b"", lambda data: data[:90] + bytes(40) + data[130:-400] + bytes(400)]
)
def test_a_damaged_cache_is_made_again(cache, files, damaged):
    assert (compilations(), compilations()) == (1, 0)
    (file,) = cache.rglob(files)
    file.write_bytes(damaged(file.read_bytes()))
    assert (compilations(), compilations()) == (1, 0)


def test_a_save_that_fails_does_not_bring_back_older_code(monkeypatch):
    def index_only(source, target, replace=os.replace):
        if target.endswith(".nbc"):
            raise OSError(errno.ENOSPC, "No space left on device")
        replace(source, target)

    compilations()
    monkeypatch.setattr(os, "replace", index_only)
    assert (compilations("second"), compilations("second")) == (1, 1)


def test_no_writable_folder_means_no_cache(monkeypatch):
    def denied(*_, **__):
        raise PermissionError

    monkeypatch.setattr(os, "makedirs", denied)
    assert (compilations(), compilations()) == (1, 1)
