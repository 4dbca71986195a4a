"""Build dist/winze-VERSION-setup.exe and dist/winze-VERSION-portable.zip."""

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from installer import packages
from installer.launchers import add_launchers, make_program
from installer.libraries import missing_libraries
from installer.licences import add_licences
from installer.manual import add_manual
from installer.runtime import LIBRARY, add_runtime, compile_modules
from installer.tools import HERE, ROOT, BuildError, files_in, remove, require_programs
from winze.version import __version__

WORK, DIST = ROOT / "build" / "windows", ROOT / "dist"
# Of Windows' 260 characters, this leaves 110 for the folder that winze is put in.
LONGEST_PATH = 150
# For root no folder is read-only, unless it gives up this right.
_AS_A_USER = ("setpriv", "--bounding-set=-dac_override") if os.geteuid() == 0 else ()


def main() -> int:
    parser = argparse.ArgumentParser(prog="python run.py installer", description=__doc__)
    parser.add_argument("--lock", action="store_true", help="only bring packages.lock up to date")
    parser.add_argument("--quick", action="store_true", help="compress less, for a trial")
    parser.add_argument(
        "--trial",
        nargs="?",
        const="",
        metavar="EARLIER",
        help="only try the last build under Wine, with an upgrade over this earlier setup program",
    )
    options = parser.parse_args()
    if options.trial is not None:
        files = filter(None, (DIST, options.trial))
        return subprocess.call([*_AS_A_USER, sys.executable, "-m", "installer.trial", *files])
    try:
        if options.lock:
            packages.lock()
        else:
            require_programs()
            _pack(_assemble(), quick=options.quick)
    except BuildError as error:
        print(error, file=sys.stderr)
        return 1
    return 0


def _assemble() -> Path:
    bundle = WORK / "winze"
    runtime = bundle / "runtime"
    site = runtime / "Lib" / "site-packages"
    remove(bundle)
    print("Fetching Python and the packages.", flush=True)
    runtime_parts = add_runtime(WORK, runtime)
    packages.add_packages(WORK, site)
    shutil.copy(HERE / "user_path.py", runtime)
    add_licences(bundle, site, runtime_parts)
    add_manual(bundle / "manual")
    add_launchers(bundle, HERE / "winze.ico", __version__)
    print("Compiling the modules.", flush=True)
    compile_modules(WORK, runtime)
    too_long = [f"{file} is too long" for file in files_in(bundle) if len(str(file)) > LONGEST_PATH]
    if faults := missing_libraries(bundle) + too_long:
        raise BuildError("\n".join(["The bundle would not work on Windows:", *faults]))
    return bundle


def _pack(bundle: Path, *, quick: bool) -> None:
    print("Compressing.", flush=True)
    files = files_in(bundle)
    setup, portable = (WORK / f"winze-{__version__}-{end}" for end in ("setup.exe", "portable.zip"))
    make_program(
        "setup.nsi",
        setup,
        BUNDLE=bundle,
        COMPRESSOR="zlib" if quick else "lzma",
        ICON=HERE / "winze.ico",
        KILOBYTES=sum((bundle / file).stat().st_size for file in files) // 1024,
        PYTHON_DLL=LIBRARY,
        VERSION=__version__,
    )
    level = 1 if quick else 6
    with zipfile.ZipFile(
        portable, "w", zipfile.ZIP_DEFLATED, compresslevel=level, strict_timestamps=False
    ) as archive:
        for file in files:
            archive.write(bundle / file, Path("winze", file))
    DIST.mkdir(exist_ok=True)
    sums = []
    for made in (setup, portable):
        sums.append(f"{hashlib.sha256(made.read_bytes()).hexdigest()}  {made.name}\n")
        print(f"{DIST / made.name}: {made.stat().st_size / 1e6:.0f} MB")
        made.replace(DIST / made.name)
    (DIST / "SHA256SUMS").write_text("".join(sums), "utf-8")


if __name__ == "__main__":
    sys.exit(main())
