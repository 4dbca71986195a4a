"""Matching names as people type them, and finding the one that was probably meant."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

_LOOKALIKES = str.maketrans("oil", "011")
_LONGEST_EDITED_ID = 40
_MOST_NAMES_LISTED = 6
_MOST_EDIT_SEARCHES = 200  # beyond this the fault is a wrong file, not a slip of the hand


def fold(text: str) -> str:
    """`text` without regard to case or spacing; an underscore counts as a space."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().replace("_", " ").split())


def closest(word: str, choices: Iterable[str], cutoff: float = 0.7) -> str | None:
    """The choice that is spelled most like `word`, if any is close. For short lists."""
    by_fold = {fold(choice): choice for choice in choices}
    matches = difflib.get_close_matches(fold(word)[:200], by_fold, 1, cutoff)
    return by_fold[matches[0]] if matches else None


def suggest(near: str | None, otherwise: str) -> str:
    """A remedy that begins with the near match, where there is one."""
    if near is None:
        return otherwise
    return f"Did you mean {near!r}? If not, {otherwise[0].lower()}{otherwise[1:]}"


def listed(names: Sequence[str]) -> str:
    """`A`, `A and B`, or `A, B, C, D, E and 12 more`."""
    if len(names) > _MOST_NAMES_LISTED:
        shown = _MOST_NAMES_LISTED - 1
        names = [*names[:shown], f"{len(names) - shown:,} more"]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


class IdFinder:
    """Finds the ID behind a mistyped one, in a time that does not grow with the mine."""

    def __init__(self, ids: Iterable[str]) -> None:
        self._ids = ids
        self._searches = 0

    @cached_property
    def _by_shape(self) -> dict[str, list[str]]:
        by_shape = defaultdict(list)
        for id_ in self._ids:
            by_shape[_shape(id_)].append(id_)
        return dict(by_shape)

    @cached_property
    def _alphabet(self) -> list[str]:
        return sorted(set("".join(self._by_shape)))[:100]

    def near(self, typed: str) -> str | None:
        """An ID that looks the same, or else the only one that is a single slip away."""
        shape = _shape(typed)
        if shape in self._by_shape:
            return self._by_shape[shape][0]
        self._searches += 1
        if not 1 < len(shape) <= _LONGEST_EDITED_ID or self._searches > _MOST_EDIT_SEARCHES:
            return None
        edits: set[str] = set()
        for cut in range(len(shape) + 1):
            head, tail = shape[:cut], shape[cut:]
            edits.update((head + tail[1:], head + tail[1::-1] + tail[2:]))
            edits.update(head + new + rest for new in self._alphabet for rest in (tail, tail[1:]))
        found = [id_ for edit in edits for id_ in self._by_shape.get(edit, ())]
        return found[0] if len(found) == 1 else None


def _shape(id_: str) -> str:
    # Spreadsheets drop leading zeros and may add ".0".
    letters = re.sub(r"\W", "", fold(str(id_)).removesuffix(".0"))
    return letters.translate(_LOOKALIKES).lstrip("0")
