"""The work that earns nothing but must follow other work: each void's fill, and support work."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from winze.model.network import Network
from winze.model.project import Activity, GroupRule, Link
from winze.model.spelling import fold
from winze.model.work_kinds import WorkKinds

FILL, SUPPORT = "fill", "support work"
OPT_OUT = "Keep"  # a column in which "no" frees one activity

_MOST_STEPS = 4  # from a void to its fill, as by way of a survey and a barricade


class Follower(NamedTuple):
    activity: Activity
    kind: str  # FILL or SUPPORT
    path: tuple[Link, ...]  # from the work that it follows; empty if it waits for nothing
    is_timed: bool = True  # whether it must follow soon, and not only at some time

    @property
    def leader(self) -> str | None:
        return self.path[0].predecessor if self.path else None


class Followers:
    def __init__(self, network: Network) -> None:
        self.network, self.kinds = network, WorkKinds(network.project)
        self.early = network.early_spans()
        project = network.project
        self.free = {a.id for a in project.activities if _opts_out(a)}
        self.free.update(
            id_ for g in project.groups if g.rule == GroupRule.AT_MOST_ONE for id_ in g.members
        )
        self.fills = list(self._fills())

    def _fills(self) -> Iterator[Follower]:
        kinds, shared = self.kinds, list[Follower]()
        voids = set[str]()
        for fill in self.network.in_order:
            if fill.id not in kinds.fill or fill.id in self.free:
                continue
            paths = self._nearest_ore(fill)
            if not paths:
                continue
            void = max(paths, key=lambda id_: (id_ in kinds.stopes, self.early[id_][1]))
            voids.add(void)
            yield Follower(fill, FILL, paths.pop(void))
            alike = (path for id_, path in paths.items() if kinds.kind[id_] == kinds.kind[void])
            shared += (Follower(fill, FILL, path, is_timed=False) for path in alike)
        # One pour may fill several stopes. An earlier stope that has a fill of its own is not one.
        yield from (follower for follower in shared if follower.leader not in voids)

    def _nearest_ore(self, fill: Activity) -> dict[str, tuple[Link, ...]]:
        """With the links from each. Ore that is only near a fill, across other work, is no void."""
        paths: dict[str, tuple[Link, ...]] = {fill.id: ()}
        kinds = self.kinds
        for steps in range(_MOST_STEPS):
            paths = {
                link.predecessor: (link, *path)
                for id_, path in paths.items()
                for link in self.network.into[id_]
                if not link.any_of
                if link.predecessor in kinds.ore or link.predecessor not in self.free
            }
            if ore := {id_: path for id_, path in paths.items() if id_ in kinds.ore}:
                is_void = not steps or not kinds.stopes or not kinds.stopes.isdisjoint(ore)
                return ore if is_void else {}
        return {}

    @cached_property
    def support(self) -> list[Follower]:
        """Work that leads to no ore and no fill, after the link that decides whether it is due."""
        network, ends = self.network, self._dead_ends()
        found = []
        for activity, ore, ore_before in self._ore_needed() if ends else ():
            if activity.id not in ends:
                continue
            links = network.into[activity.id]
            # A predecessor that needs less ore than the others would force the rest to be mined.
            deciding = [k for k in links if not k.any_of and ore_before[k.predecessor] == ore]
            if deciding:
                last = max(deciding, key=lambda k: self._rank(k.predecessor, ends))
                found.append(Follower(activity, SUPPORT, (last,)))
            elif not links:
                found.append(Follower(activity, SUPPORT, ()))
        return found

    def _rank(self, id_: str, ends: set[str]) -> tuple[bool, bool, float]:
        return not self.network.activities[id_].required, id_ not in ends, self.early[id_][1]

    def _dead_ends(self) -> set[str]:
        network, kinds = self.network, self.kinds
        useful = kinds.ore | self.free | {follower.activity.id for follower in self.fills}
        for activity in reversed(network.in_order):
            before = [link.predecessor for link in network.into[activity.id]]
            # Where nothing tells poor ore from a vent raise, only what follows an earner is kept.
            may_be_ore = not kinds.knows_ore and kinds.earners.keys().isdisjoint(before)
            if activity.id in useful or activity.required or may_be_ore:
                useful.update([activity.id, *before])
        return network.activities.keys() - useful

    def _ore_needed(self) -> Iterator[tuple[Activity, int, dict[str, int]]]:
        """Each activity with the optional ore that it needs, as bits; and that of earlier ones."""
        network, bits, count = self.network, dict[str, int](), 0
        waiting = {id_: len(links) for id_, links in network.out_of.items()}
        for activity in network.in_order:
            links, ore = network.into[activity.id], 0
            for link in links:
                ore |= 0 if link.any_of else bits[link.predecessor]
            yield activity, ore, bits
            if activity.id in self.kinds.ore:
                ore, count = ore | 1 << count, count + 1
            if waiting.get(activity.id):
                bits[activity.id] = 0 if activity.required else ore
            for link in links:  # all the bits of a large mine would take gigabytes
                waiting[link.predecessor] -= 1
                if not waiting[link.predecessor]:
                    del bits[link.predecessor]


def _opts_out(activity: Activity) -> bool:
    keep = activity.attributes.get(OPT_OUT)
    return keep is not None and fold(keep) in ("no", "n", "false", "0")
