"""Why an activity starts when it does, or is left out."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class Cause:
    """One thing that holds an activity where it is. `code` is stable; wording is not.

    It says what would happen at the start `tried`, with all other work where it is.
    """

    code: str
    message: str
    subject: str  # the ID of the activity that it is about
    activities: tuple[str, ...] = ()  # the others that it names
    rule: str | None = None  # the name of a limit, a group or a calendar
    tried: float | None = None  # days from the project's start
    change: float | None = None  # what the objective would gain there; negative for a loss
    days: float | None = None  # what the work, or that stretch of it, would take at another pace

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, slots=True, kw_only=True)
class Explanation:
    """An activity's causes, with the main one first."""

    id: str
    heading: str  # what it is, and when it is done
    start: float | None  # None if it is left out
    causes: tuple[Cause, ...]
    # Its longest wait, or that of the work which it follows: how long, what fills it, its cost.
    wait: tuple[Cause, ...] = ()
    idle: Cause | None = None  # if nothing follows it for long
    chain: tuple[Cause, ...] = ()  # the links that lead back from it, then what holds the first
    pauses: tuple[Cause, ...] = ()  # why it does not resume sooner after each
    pace: tuple[Cause, ...] = ()  # why each stretch that is slowed goes no quicker
    ore: tuple[Cause, ...] = ()  # where its material goes, and why

    @property
    def cause(self) -> Cause:
        return self.causes[0]

    @property
    def told(self) -> tuple[tuple[Cause, ...], tuple[Cause, ...]]:
        """What to say first, and what to add. A wait has its own word on the money."""
        main = self.wait or self.causes[:1]
        said = ("later-is-cheaper", "could-be-earlier", "could-be-later") if self.wait else ()
        rest = [cause for cause in self.causes if cause not in main and cause.code not in said]
        return main, (*filter(None, [self.idle]), *rest)
