"""Columns whose headings are nearly alike, such as Tonnes, TONS and TONNES_DILUTED."""

import re

from winze.io_formats.exports.vocabulary import Role, Vocabulary, split_unit
from winze.model.measures import adds_up

ROLES = ("Value", "Revenue", "Cost", "Tonnes", "Ore Tonnes", "Metres", "Grade")

_WORD = re.compile(r"[^\W_]+")
_OTHER_SPELLINGS = {"tons": "tonnes", "tonne": "tonnes"}
# Diluted Tonnes is another figure for the same rock. Drill Metres is another thing than Metres.
_VERSIONS = frozenset(
    "diluted undiluted insitu in situ design planned recovered extracted total".split()  # noqa: SIM905
)
_RATIO = re.compile(r"[/%]|\b(?:per|rate|factor)\b", re.IGNORECASE)
_MOST_WORDS = 6


def is_twin(heading: str, role: Role, vocabulary: Vocabulary) -> bool:
    """Whether a heading is one of the role's, perhaps with words that mark a version of it."""
    if adds_up(heading) if role.name == "Grade" else _RATIO.search(heading):
        return False
    words = [_OTHER_SPELLINGS.get(w, w) for w in _WORD.findall(split_unit(heading)[0].lower())]
    words = [word for word in words if word not in _VERSIONS][:_MOST_WORDS]
    beginnings = (" ".join(words[:count]) for count in range(len(words), 0, -1))
    meaning = next(filter(None, map(vocabulary.meaning, beginnings)), None)
    return meaning is not None and meaning.role == role
