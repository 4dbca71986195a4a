"""Where an activity's ore goes, and why some of it does not go straight to a plant."""

from collections.abc import Iterator

import numpy as np

from winze.model.analysis.explanation import Cause
from winze.model.columns import Floats
from winze.model.project import DestinationKind
from winze.model.spelling import listed
from winze.solvers.explain.laid_out import figure
from winze.solvers.explain.ore import Ore

_DUST = 1e-3  # of a parcel, or of a period's feed
_MOST_REASONS = 3


def where_it_goes(ore: Ore, id_: str) -> Iterator[Cause]:
    site, p = ore.site, ore.site.numbers[id_]
    sent, dust = ore.flows.routes.sent[:, :, p], _DUST * site.amounts[p]
    used = [d for d in np.argsort(-sent.sum(axis=0)).tolist() if sent[:, d].sum() > dust]
    if not used:
        return
    text = f"It yields {figure(sent.sum())} {site.quantity}: {_shares(ore, sent, used)}."
    yield Cause(code="ore-goes", message=text, subject=id_, rule=site.names[used[0]])
    for s in (d for d in used if site.is_pile[d]):
        yield Cause(code="ore-goes", message=_from_pile(ore, s, p), subject=id_, rule=site.names[s])
    plants = [d for d, place in enumerate(site.places) if place.kind == DestinationKind.PLANT]
    put_by = np.delete(sent, plants, axis=1).sum(axis=1)
    reasons: dict[str, Cause] = {}
    for t in np.flatnonzero(put_by > dust).tolist() if plants else ():
        d = max(plants, key=lambda d: (site.allowed[d, p], site.values[t, d, p]))
        code, text = _why_put_by(ore, t, d, p)
        if code in ("cut-off", "destination"):
            text += _full_piles(ore, t, p)
        reasons[text] = Cause(code=code, message=text, subject=id_, rule=site.names[d])
    yield from [*reasons.values()][:_MOST_REASONS]


def _shares(ore: Ore, amounts: Floats, places: list[int]) -> str:
    """`amounts` are by period and destination."""
    parts = []
    for d in places:
        periods = np.flatnonzero(amounts[:, d] > _DUST * amounts[:, d].sum()).tolist()
        when = ore.when(periods[0], periods[-1])
        parts.append(f"{figure(amounts[:, d].sum())} to {ore.site.names[d]} {when}")
    return listed(parts)


def _from_pile(ore: Ore, s: int, p: int) -> str:
    flows, name = ore.flows, ore.site.names[s]
    mix = flows.opening[:, s, p] / np.maximum(flows.opening[:, s].sum(axis=1), 1e-9)
    given, dust = flows.routes.drawn[:, s] * mix[:, None], _DUST * ore.site.amounts[p]
    places = [d for d in ore.ends if given[:, d].sum() > dust]
    text = f"Of that, {name} gives {_shares(ore, given, places) or 'none'}."
    if (left := flows.held[-1, s, p]) > dust:
        text += f" {figure(left)} is still there at the end, and earns nothing."
    return text


def _why_put_by(ore: Ore, t: int, d: int, p: int) -> tuple[str, str]:
    site, when = ore.site, ore.when(t, t)
    plant, worths = site.names[d], site.values[t, d] / site.discount[t]
    if not site.allowed[d, p]:
        return "destination", f"{plant} does not take it straight from the work: see its Where."
    if t < site.first_open:
        return "ore-goes", "That is past, and is taken to have been routed richest first."
    if worths[p] <= 0:
        return "does-not-pay", f"At {plant} a unit of it would earn {figure(worths[p])} {when}."
    if not ore.is_full[t, d]:
        if any(
            g.grade and g.destination == d and _binds(ore, t, g.weights, d) for g in site.gauges
        ):
            return (
                "destination",
                f"{plant} has room {when}, but its feed is at the edge of its band.",
            )
        return "ore-goes", f"{plant} has room {when}, but no gain was found in feeding it then."
    fed = ore.flows.routes.sent[t, d]
    others = np.flatnonzero((fed > _DUST * fed.sum()) & (np.arange(len(fed)) != p))
    if fed[p] > _DUST * site.amounts[p] or not len(others) or worths[others].min() <= worths[p]:
        return "destination", f"{plant} is full {when}."
    poorest = others[worths[others].argmin()]
    text = (
        f"{plant} is full {when}, and this ore is under that period's cut-off: a unit of it earns "
        f"{figure(worths[p])} there, against {figure(worths[poorest])} for the poorest that goes "
        "straight in"
    )
    for grade in [metal.grade for metal in site.project.metals if metal.grade][:1]:
        own, least = site.columns.quantity(grade)[[p, poorest]]
        text += f" ({grade} {figure(own)} against {figure(least)})"
    return "cut-off", f"{text}."


def _binds(ore: Ore, t: int, weights: Floats, d: int) -> bool:
    feed = ore.flows.arrived[t, d]
    return bool(abs(feed @ weights) <= _DUST * (feed @ np.abs(weights)))


def _full_piles(ore: Ore, t: int, p: int) -> str:
    """Worth saying only of ore that is dumped."""
    site = ore.site
    dumps = [d for d, place in enumerate(site.places) if place.kind == DestinationKind.DUMP]
    full = [site.names[s] for s in site.piles if site.allowed[s, p] and ore.is_full[t, s]]
    if not (full and ore.flows.routes.sent[t, dumps, p].any()):
        return ""
    return f" {listed(full)} {'are' if full[1:] else 'is'} full too."
