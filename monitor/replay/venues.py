"""Keeps the venues of one replay apart. Each is judged by itself, on its own events."""

from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple, TypeVar

from monitor.errors import CallError, RulebookError
from monitor.findings import Finding, Notice, finding_id
from monitor.rulebook import Rulebook

FindingT = TypeVar("FindingT", bound=Finding)


class Among(NamedTuple):
    """One venue among several."""

    venue: str
    elsewhere: frozenset[str]  # products that only the others have
    shared: frozenset[str]
    # For reading alone. What a log leaves out must not be taken for this venue's only product or member.
    with_all_names: Rulebook


def id_ending(venue: str) -> str:
    return "-" + finding_id("venue", venue)[:6]


def marked(finding: FindingT, venue: str) -> FindingT:
    """Two venues may have the same product and member, and so the same ids."""
    ending = id_ending(venue)
    changes: dict[str, object] = {"venue": venue, "id": finding.id + ending}
    if isinstance(finding, Notice) and finding.findings:
        changes["findings"] = [each + ending for each in finding.findings]
    return finding.model_copy(update=changes)  # type: ignore[return-value]


def that_oblige(member: str | None, rulebooks: Mapping[str, Rulebook]) -> dict[str, Rulebook]:
    """All, without a member. The error suggests no name, since that would be another member's."""
    kept = {
        name: rulebook
        for name, rulebook in rulebooks.items()
        if member is None or any(each.member == member for each in rulebook.obligations)
    }
    if not kept:
        raise CallError(f"--only-member: no obligation binds {member!r}. Spell it as the rulebook does.")
    return kept


def places_among(rulebooks: Mapping[str, Rulebook]) -> dict[str, Among]:
    """By what the user calls each rulebook. Empty if there is only one."""
    for (name, one), (other_name, other) in combinations(rulebooks.items(), 2):
        if one.venue.name == other.venue.name:
            raise RulebookError(
                f"{name} and {other_name} are both of the venue {one.venue.name!r}. Give each venue its own "
                "name. For two sets of terms at one venue, use --compare, or duties with names."
            )
        shared = sorted(one.products.keys() & other.products.keys())
        if shared and not (one.venue.codes and other.venue.codes):
            raise RulebookError(
                f"{name} and {other_name} both have {shared[0]}, so a quote at one venue would count at the "
                "other. Set codes under [venue] in both."
            )
    return {name: _among(rulebooks, name) for name in rulebooks} if len(rulebooks) > 1 else {}


def _among(rulebooks: Mapping[str, Rulebook], own_name: str) -> Among:
    own, others = rulebooks[own_name], [each for name, each in rulebooks.items() if name != own_name]
    theirs = {
        name: product.model_copy(update={"calendar": product.calendar or each.venue.calendar})
        for each in others
        for name, product in each.products.items()
    }
    obligations = [obligation for each in (own, *others) for obligation in each.obligations]
    return Among(
        own.venue.name,
        frozenset(theirs.keys() - own.products.keys()),
        frozenset(theirs.keys() & own.products.keys()),
        Rulebook.model_construct(venue=own.venue, products=theirs | own.products, obligations=obligations),
    )
