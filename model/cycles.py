"""Finding links that wait for each other in a circle."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from winze.model.project import Link


def find_cycles(links: Iterable[Link]) -> Iterator[list[Link]]:
    """Cycles that share no link, and without which no cycle is left.

    The walk follows each link once, so its time is linear, and it needs no recursion.
    """
    unwalked: dict[str, list[Link]] = defaultdict(list)
    for link in links:
        unwalked[link.predecessor].append(link)
    for root in list(unwalked):
        path: list[Link] = []
        depth_of = {root: 0}
        here = root
        while True:
            if onward := unwalked.get(here):
                link = onward.pop()
                if link.successor in depth_of:
                    depth = depth_of[link.successor]
                    yield [*path[depth:], link]
                    while len(path) > depth:
                        del depth_of[path.pop().successor]
                    here = link.successor
                elif unwalked.get(link.successor):
                    path.append(link)
                    here = link.successor
                    depth_of[here] = len(path)
            elif path:
                del depth_of[here]
                here = path.pop().predecessor
            else:
                break
