"""Which DLLs a bundle needs. Wine has stand-ins for many, so a trial cannot show one missing."""

from collections.abc import Iterable
from pathlib import Path

import pefile

_PART_OF_WINDOWS = frozenset(
    f"{name}.dll"
    for name in (
        "advapi32", "authz", "bcrypt", "bcryptprimitives", "cabinet", "comctl32", "comdlg32",
        "crypt32", "d3d9", "d3d11", "d3d12", "dbghelp", "dnsapi", "dwmapi", "dwrite", "dxgi",
        "gdi32", "imagehlp", "imm32", "iphlpapi", "kernel32", "mpr", "msi", "msvcrt", "netapi32",
        "ntdll", "ole32", "oleaut32", "pdh", "powrprof", "propsys", "psapi", "rpcrt4", "secur32",
        "setupapi", "shell32", "shlwapi", "uiautomationcore", "user32", "userenv", "uxtheme",
        "version", "winhttp", "winmm", "ws2_32", "wtsapi32",
    )
)  # fmt: skip
_BINARIES = (".dll", ".exe", ".pyd")


def imports_of(binary: Path) -> set[str]:
    with pefile.PE(str(binary), fast_load=True) as image:
        table = pefile.DIRECTORY_ENTRY["IMAGE_DIRECTORY_ENTRY_IMPORT"]
        image.parse_data_directories([table], import_dllnames_only=True)
        return {
            entry.dll.decode().lower() for entry in getattr(image, "DIRECTORY_ENTRY_IMPORT", ())
        }


def needed_by(binaries: Iterable[Path], libraries: Iterable[Path]) -> set[Path]:
    """Those of `libraries` that `binaries` load, directly or not."""
    unseen = {library.name.lower(): library for library in libraries}
    needed, waiting = set[Path](), list(binaries)
    while waiting:
        found = [unseen.pop(name) for name in imports_of(waiting.pop()) & unseen.keys()]
        needed.update(found)
        waiting += found
    return needed


def missing_libraries(bundle: Path) -> list[str]:
    """Each DLL that something in `bundle` needs, and that neither it nor Windows 10 has."""
    binaries = sorted(path for path in bundle.rglob("*") if path.suffix.lower() in _BINARIES)
    present = _PART_OF_WINDOWS | {path.name.lower() for path in binaries}
    return [
        f"{binary.relative_to(bundle)} needs {name}"
        for binary in binaries
        for name in sorted(imports_of(binary) - present)
        if not name.startswith("api-ms-win-")
    ]
