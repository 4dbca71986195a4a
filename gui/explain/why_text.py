"""An explanation as rich text in which each activity is a link. All of a user's text is escaped."""

import html
import re
from collections.abc import Iterable

from winze.gui import theme
from winze.model.explanation import Cause, Explanation

_MOST_LINKS = 8  # under one cause
_MOST_STEPS = 40  # of a chain


class WhyText:
    """A link's address is its place in `targets`, which has the IDs that it selects."""

    def __init__(self, explanation: Explanation) -> None:
        self.targets: list[tuple[str, ...]] = []
        steps = list(explanation.chain[1:])
        if hidden := max(len(steps) - _MOST_STEPS, 0):
            del steps[_MOST_STEPS - 2 : -2]
        chain = [self._cause(step, named=True) for step in steps]
        if hidden:
            chain.insert(-2, f"<p>… {hidden:,} more links …</p>")
        if chain:
            whole = tuple(step.subject for step in explanation.chain)
            chain.append(f"<p>{self._link('Select the whole chain', whole)}</p>")
        self.html = "".join(
            (
                f"<p><b>{html.escape(explanation.heading)}</b></p>",
                self._main(explanation.cause),
                _section("Also", map(self._cause, explanation.causes[1:])),
                _section("The chain behind it", chain),
                _section("Its pauses", map(self._cause, explanation.pauses)),
            )
        )

    def _main(self, cause: Cause) -> str:
        colours = theme.colours()
        wash = colours.bad_wash if cause.code == "breaks-rule" else colours.accent_wash
        cell = f"<td>{self._cause(cause)}</td>"
        look = f"style='margin-top:8px' width='100%' cellpadding='8' bgcolor='{wash}'"
        return f"<table {look}><tr>{cell}</tr></table>"

    def _cause(self, cause: Cause, *, named: bool = False) -> str:
        message = f"{cause.subject}: {cause.message}" if named else cause.message
        ids = (
            (*cause.activities, cause.subject)
            if named or cause.subject in message
            else cause.activities
        )
        # An ID with no letter could be taken for a figure or a date in the sentence.
        inline = [id_ for id_ in ids[: 5 * _MOST_LINKS] + ids[-1:] if re.search(r"[^\W\d]", id_)]
        pattern = "|".join(map(re.escape, sorted(inline, key=len, reverse=True))) or "(?!)"
        parts = re.split(rf"(?<![\w-])({pattern})(?![\w-])", message)
        text = "".join(
            self._link(part, (part,)) if k % 2 else html.escape(part)
            for k, part in enumerate(parts)
        )
        numbers = [id_ for id_ in ids if not re.search(r"[^\W\d]", id_)][:_MOST_LINKS]
        links = [self._link(id_, (id_,)) for id_ in numbers]
        if len(cause.activities) > 2:
            links.append(
                self._link(
                    f"Select all {len(cause.activities):,}", (cause.subject, *cause.activities)
                )
            )
        return f"<p>{text} {' · '.join(links)}</p>"

    def _link(self, text: str, ids: tuple[str, ...]) -> str:
        self.targets.append(ids)
        style = f"color:{theme.colours().accent}"
        return f"<a href='#{len(self.targets) - 1}' style='{style}'>{html.escape(text)}</a>"


def _section(heading: str, paragraphs: Iterable[str]) -> str:
    body, style = "".join(paragraphs), f"color:{theme.colours().muted}; margin-bottom:0"
    return f"<p style='{style}'><b>{heading}</b></p>{body}" if body else ""


def answer_text(lines: list[str]) -> str:
    """A what-if's question, and its answer."""
    question, *rest = map(html.escape, lines)
    return f"<p><b>{question}</b></p>" + "".join(f"<p>{line}</p>" for line in rest)
