"""Losing part of one member's files never accuses, never clears, and changes nothing for the others.

There are no heartbeats. DAMAGE_DAYS asks for a longer search.
"""

import os
from random import Random

import pytest

from tests.damage.desks import (
    LAYOUTS,
    MEMBERS,
    NEWER_TERMS,
    PIECE_SECONDS,
    STALE_AFTER_SECONDS,
    Desks,
    by_member,
    by_member_and_feed,
    fix_file_for_each,
    fix_sessions_in_one,
)
from tests.damage.harms import without
from tests.damage.test_damage import untruths

DAYS = int(os.environ.get("DAMAGE_DAYS", len(NEWER_TERMS)))
NEVER = float("inf")


def losses(desks, random):
    """A shorter hole than stale_after, with no sequence number or heartbeat to show it, cannot be seen."""
    moment = desks.open + (desks.close - desks.open) * random.betavariate(0.6, 0.6)
    hour = desks.open + PIECE_SECONDS * random.randrange(4)
    return {
        "head": (0, moment + 1),
        "tail": (moment, NEVER),
        "all": (0, NEVER),
        "hour": (hour, hour + PIECE_SECONDS),
        "hole": (moment, moment + STALE_AFTER_SECONDS * random.choice([1.01, 2, 4])),
    }


@pytest.mark.parametrize("seed", range(DAYS))
def test_what_is_said_of_a_member_s_damaged_files_is_true_of_the_whole_day(seed, tmp_path):
    random = Random(seed)
    desks = Desks(tmp_path, random, NEWER_TERMS[seed % len(NEWER_TERMS)])
    layout, truth = LAYOUTS[seed % len(LAYOUTS)], desks.truth()
    files = layout(desks, desks.own)
    sound, vouched_for = desks.replay(files), desks.replay(files, *desks.whole_window)
    for member in MEMBERS:
        assert truth[member].day.presence_low == truth[member].day.presence_high
        assert essence(vouched_for[member]) == essence(truth[member])
        assert not untruths(sound[member], truth[member])
    for name, loss in losses(desks, random).items():
        victim = random.choice(MEMBERS)
        # Only a hole within a file of our own events needs a limit on silence to show.
        is_within = name == "hole" or (name == "hour" and layout in (by_member, by_member_and_feed))
        is_within &= layout not in (fix_file_for_each, fix_sessions_in_one)
        files = layout(desks, desks.own | {victim: without(desks.own[victim], *loss)})
        seen = desks.replay(files, trusts_silence=not is_within)
        assert not untruths(seen.pop(victim), truth[victim]), name
        for member, judged in seen.items():
            assert essence(judged) == essence(sound[member]), name


def essence(judged):
    """The input may end sooner, and with it the violations that were open at the member's last quote."""
    day = judged.day
    return (
        day.verdict,
        day.quoted_seconds,
        day.obliged_seconds,
        {e.id for e in judged.violations},
        judged.misses,
    )
