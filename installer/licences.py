"""Gathers the licence of everything that the bundle holds."""

import re
import shutil
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

from installer.tools import HERE, ROOT, BuildError, files_in

_LICENCE = re.compile("licen[cs]e|copying|notice", re.IGNORECASE)


def add_licences(bundle: Path, site: Path, runtime_parts: Mapping[str, Path]) -> None:
    parts = {path.name.removesuffix(".dist-info"): path for path in site.glob("*.dist-info")}
    launcher = metadata.distribution("distlib")
    record = f"distlib-{launcher.version}"
    parts[record] = Path(str(launcher.locate_file(f"{record}.dist-info")))
    folder = bundle / "licences"
    for name, source in sorted({**parts, **runtime_parts}.items()):
        texts = [file for file in files_in(source) if _LICENCE.search(f"{source.name}/{file}")]
        if not texts:
            raise BuildError(f"{name} comes with no licence, so it cannot be passed on.")
        for text in texts:
            target = folder / name / Path(*(part for part in text.parts if part != "licenses"))
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(source / text, target)
    for source, target in (
        (ROOT / "LICENSE", bundle / "LICENSE.txt"),
        (HERE / "NOTICE.txt", folder / "NOTICE.txt"),
    ):
        target.write_text(source.read_text("utf-8"), "utf-8", newline="\r\n")
