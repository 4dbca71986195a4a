"""Fonts for whatever script a project's names are written in."""

import unicodedata
from collections.abc import Iterable
from pathlib import Path

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

_OWN = "DejaVu Sans"  # comes with matplotlib: Latin, Greek, Cyrillic, Arabic and Hebrew
# The files of plain fonts for other scripts, tried before the rest: Windows' own come first.
_LIKELY = ("msyh", "yugoth", "meiryo", "malgun", "leelaw", "nirmala", "segoeui", "notosans")


def families_for(characters: Iterable[str]) -> tuple[list[str], set[str]]:
    """Font families that between them print these characters, and those that none can."""
    wanted = {c for c in characters if unicodedata.category(c)[0] not in "CZ"}
    families, missing = [_OWN], _lacking(FT2Font(font_manager.findfont(_OWN)), wanted)
    # Not matplotlib's own list, which is cached and so misses a font that was installed since.
    for path in sorted(font_manager.findSystemFonts(), key=_rank) if missing else ():
        try:
            font = FT2Font(path)
            if font.scalable and (lacking := _lacking(font, missing)) != missing:
                font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                missing = lacking
        except (OSError, RuntimeError, ValueError, NotImplementedError):
            continue
        if not missing:
            break
    return families, missing


def _lacking(font: FT2Font, characters: set[str]) -> set[str]:
    return {c for c in characters if not font.get_char_index(ord(c))}


def _rank(path: str) -> tuple[int, int, str]:
    name = Path(path).stem.lower()
    likely = next((k for k, start in enumerate(_LIKELY) if name.startswith(start)), len(_LIKELY))
    plain = not any(word in name for word in ("bold", "italic", "light", "emoji", "lastresort"))
    return likely if plain else len(_LIKELY) + 1, len(name), path
