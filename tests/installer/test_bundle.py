"""The parts of the Windows build that need neither a download nor Wine."""

import ast
import io
import re
import tomllib
import zipfile
from urllib.parse import urldefrag

import pytest
from hypothesis import given, settings, strategies as st
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from installer import libraries
from installer.launchers import console_launcher
from installer.licences import add_licences
from installer.manual import add_manual
from installer.packages import LOCK, QT_MODULES
from installer.tools import ROOT, BuildError
from installer.user_path import changed

BIN = r"C:\Users\José\winze\bin"


def test_the_lock_meets_every_dependency_and_names_no_host():
    text = LOCK.read_text("utf-8")
    pins = dict(re.findall(r"^([\w.-]+)==(\S+) \\\n +--hash", text, re.MULTILINE))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    for need in map(Requirement, project["dependencies"]):
        pin = pins.get(canonicalize_name(need.name))
        assert pin, f"{need} is not pinned: run python run.py installer --lock"
        assert pin in need.specifier
    assert "://" not in text


def test_the_bundle_keeps_each_module_of_qt_that_the_window_imports():
    used = set()
    for file in (ROOT / "gui").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("PyQt6"):
                used |= set(node.module.split(".")[1:]) or {name.name for name in node.names}
    assert "QtWidgets" in used
    assert used - {"sip"} <= set(QT_MODULES)


def test_every_link_in_the_manual_leads_somewhere(tmp_path):
    add_manual(tmp_path)
    pages = {path: path.read_text("utf-8") for path in tmp_path.rglob("*.html")}
    broken = []
    for page, text in pages.items():
        for address in re.findall(r'(?:href|src)="(?!https:)([^"]+)"', text):
            name, anchor = urldefrag(address)
            target = (page.parent / name).resolve() if name else page
            if not target.is_file() or (anchor and f'id="{anchor}"' not in pages[target]):
                broken.append(f"{page.name}: {address}")
    assert len(pages) > 10
    assert broken == []


@settings(derandomize=True)
@given(
    st.lists(st.text(r'aé%\:" ', min_size=1, max_size=8), max_size=6), st.sampled_from(["", ";"])
)
def test_adding_to_the_path_and_removing_leaves_it_as_it_was(entries, end):
    path = ";".join(entries) + end
    added = changed(path, BIN, wanted=True)
    assert added.split(";")[-1] == BIN
    assert changed(added, BIN.upper() + "\\", wanted=True) == added
    assert changed(added, BIN, wanted=False) == path


def test_the_launcher_is_a_windows_program_that_carries_its_script(tmp_path):
    launcher = tmp_path / "winze.exe"
    launcher.write_bytes(console_launcher())
    assert "kernel32.dll" in libraries.imports_of(launcher)
    with zipfile.ZipFile(io.BytesIO(launcher.read_bytes())) as archive:
        assert b"winze.cli" in archive.read("__main__.py")


def test_a_library_that_windows_lacks_is_named(tmp_path):
    program = re.sub(rb"(?i)shlwapi\.dll", b"mfc140u.dll", console_launcher())
    (tmp_path / "winze.exe").write_bytes(program)
    assert libraries.missing_libraries(tmp_path) == ["winze.exe needs mfc140u.dll"]
    (tmp_path / "MFC140u.dll").write_bytes(console_launcher())
    (tmp_path / "other.dll").write_bytes(console_launcher())
    assert libraries.missing_libraries(tmp_path) == []
    needed = libraries.needed_by([tmp_path / "winze.exe"], tmp_path.glob("*.dll"))
    assert needed == {tmp_path / "MFC140u.dll"}


def test_nothing_is_shipped_without_its_licence(tmp_path):
    record = tmp_path / "site" / "thing-1.0.dist-info"
    (record / "licenses").mkdir(parents=True)
    (record / "METADATA").touch()
    with pytest.raises(BuildError, match=r"thing-1\.0"):
        add_licences(tmp_path, record.parent, {})
    (record / "licenses" / "TERMS").write_text("free")
    add_licences(tmp_path, record.parent, {})
    assert [path.name for path in (tmp_path / "licences" / "thing-1.0").iterdir()] == ["TERMS"]
    assert "GNU GENERAL PUBLIC LICENSE" in (tmp_path / "LICENSE.txt").read_text()
