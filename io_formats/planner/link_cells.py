"""Links as Gantt tools write them in one cell: `A12FS+3d; A14SS-50%`."""

import re
from collections.abc import Callable
from typing import NamedTuple

from winze.io_formats.tables.headings import key
from winze.model.project import Link, LinkType

FindId = Callable[[str], str | None]

_WORDS = {  # English, Spanish, Portuguese, French and German
    LinkType.FS: "fs fc ti fd ea finishstart endstart fincomienzo fininicio terminoinicio findebut",
    LinkType.SS: "ss cc ii dd aa startstart comienzocomienzo inicioinicio debutdebut",
    LinkType.FF: "ff tt ee finishfinish endend finfin terminotermino",
    LinkType.SF: "sf cf it df ae startfinish startend comienzofin iniciofin iniciotermino debutfin",
}
_TYPES = {word: kind for kind, words in _WORDS.items() for word in words.split()} | {
    "fi": LinkType.FS,
    "if": LinkType.SF,
}
_FILLER = re.compile(r"^pr_|(?<=[a-z\W])to(?=[\WFSEfse])|\b(?:a|à|para)\b|\(\w\w\)", re.IGNORECASE)
_CODES = "|".join(word for word in _TYPES if len(word) == 2)
_END = r"(?:finish|start)"
_AFTER_ID = re.compile(
    rf"[\s:(\[]*(?P<type>{_CODES}|{_END}[-\s]?(?:to)?[-\s]?{_END})?[\s,:)\](]*"
    r"(?P<lag>[-+−–]?\s*[0-9][0-9.,]*\s*(?:e?%|[^\W\d]+\.?(?:\s?[0-9]+(?:h|m|min)\b)*)?\??)?[\s)\]]*",
    re.IGNORECASE,
)
_LONGEST_TAIL = 40
_NONE = frozenset(("-", "–", "—", "none", "n/a", "na", "0"))


class Mention(NamedTuple):
    """One link in a cell."""

    text: str
    id: str | None  # None if the text names no activity
    type: LinkType = LinkType.FS
    lag: str = ""


def link_type(text: str) -> LinkType | None:
    """`FS`, `FinishStart`, `Finish to Start`, `PR_FS` or `FC`."""
    word = key(text[:_LONGEST_TAIL])
    return _TYPES.get(word) or _TYPES.get(key(_FILLER.sub(" ", text[:_LONGEST_TAIL])))


def mentions(cell: str, find: FindId) -> list[Mention]:
    """The IDs that exist decide where one ends, so `A-12` and `STAFF` are not cut short."""
    if id_ := find(cell):
        return [Mention(cell, id_)]
    found: list[Mention] = []
    for part in () if cell.lower() in _NONE else cell.replace("\n", ";").split(";"):
        if part := part.strip():
            found += [Mention(part, id_)] if (id_ := find(part)) else _in_list(part, find)
    return found


def _in_list(text: str, find: FindId) -> list[Mention]:
    """A comma may part two links, or be a decimal mark."""
    whole = _mention(text, find)
    pieces = list(filter(None, map(str.strip, re.split(r"[,|]", text))))
    if whole.id and (not whole.lag or len(pieces) == 1):
        return [whole]
    found: list[Mention] = []
    for piece in pieces:
        mention = _mention(piece, find)
        if found and found[-1].lag[-1:].isdigit() and piece[0].isdigit() and not mention.id:
            found[-1] = _mention(f"{found[-1].text},{piece}", find)
        elif not mention.id and all(_mention(word, find).id for word in piece.split()):
            found += [_mention(word, find) for word in piece.split()]
        else:
            found.append(mention)
    if whole.id and all(mention.id for mention in found) and len(found) > 1:
        return [Mention(text, None)]  # 3FS+1,5 could name 5 as well
    return [whole] if whole.id else found


def _mention(text: str, find: FindId) -> Mention:
    for cut in range(len(text), max(len(text) - _LONGEST_TAIL, 1) - 1, -1):
        if (parts := _AFTER_ID.fullmatch(text, cut)) and (id_ := find(text[:cut].rstrip())):
            kind, lag = parts["type"], parts["lag"] or ""
            # With no type, A1 and 2 are more likely A12, and A1-2 an ID that is missing.
            if kind or not lag or lag[0] == "+" or (lag[0] in "-−–" and not lag[-1].isdigit()):
                return Mention(text, id_, link_type(kind or "FS") or LinkType.FS, lag)
    return Mention(text, None)


def link_text(
    link: Link, days_of_predecessor: float, decimal_mark: str = ".", closes_days: bool = False
) -> str:
    """A link as `mentions` reads it. Where some days are closed, an elapsed lag says so."""
    if link.lag_share and not link.lag_days:
        lag, unit = link.lag_share * 100, "%"
    else:
        lag, unit = link.lag_days + link.lag_share * days_of_predecessor, "d"
        unit = "ed" if closes_days and not link.calendar else unit
    size = f"{abs(lag):.10f}".rstrip("0").rstrip(".").replace(".", decimal_mark)
    if link.type == LinkType.FS and not lag:
        return link.predecessor
    sign = "-" if lag < 0 else "+"
    return f"{link.predecessor}{link.type}{sign}{size}{unit}"
