"""Brings a checkpoint of format version 1 to version 2.

Version 1 kept no stamps, so prices, halts and exemptions count as of the product's last event. Of the day's
accusations it kept only the open ones, so a withdrawal cannot list those that had closed. Nor did it
keep the most series required so far, so that day's `max_series` counts from the checkpoint on.
"""

from datetime import date
from typing import Any

from msgspec import msgpack

from monitor.engine import state
from monitor.findings import Violation
from monitor.rulebook import Rulebook
from monitor.units import to_us

Fields = dict[str, Any]


def migrate(saved: state.State, rulebook: Rulebook) -> None:
    """Its entries are bytes, before and after."""
    engine, strangers = _read(saved, state.ENGINE), _read(saved, state.STRANGERS)
    now_us, lost_us = engine["now_us"], engine["unseen_before_us"]
    holes = {"input_lost True": (lost_us, lost_us, "input_lost", True, "")} if lost_us else {}
    _write(saved, state.ENGINE, "", "", {"now_us": now_us, "prelude": {"holes": holes}})
    _write(saved, state.STRANGERS, "", "", strangers | {"dropped": strangers["unwatched"]})
    for name in saved.products():
        _migrate_product(saved, rulebook, name, now_us)


def _migrate_product(saved: state.State, rulebook: Rulebook, name: str, now_us: int) -> None:
    own, latest, schedule = (
        _read(saved, state.PRODUCT, name),
        _read(saved, state.LATEST, name),
        rulebook.schedule(name),
    )
    today, last_us, window_us = latest["today"], latest["last_event_us"], own["window_start_us"]
    day = schedule.day(date.fromisoformat(today["day"][0]))
    start_us = schedule.start_us(day)
    today |= {
        "start_us": start_us,
        "judged_from_us": max(start_us, window_us),
        "too_old_us": schedule.previous_session_us(day)[0],
    }
    has_quotes = any(quotes for (product, _), quotes in saved.quotes.items() if product == name)
    signs = {"latest_us": last_us, "has_quotes": has_quotes}
    prices = _prices(latest["prices"], last_us, own.get("actions", {}))
    _write(
        saved, state.LATEST, name, "", {"last_quote_us": 0, "signs": signs, "prices": prices, "today": today}
    )

    heard: Fields = {}
    if today["is_unseen"]:
        until_us = max(day.end_us, schedule.end_of_day_us(own["unseen_before_us"] - 1))
        heard = {"holes": {"input_lost": (now_us, until_us)}}
    elif window_us > day.open_us:
        heard = {"since_us": min(window_us, day.close_us), "doubted_for": ["late_start"]}
    own |= {
        "start": {"ts_us": window_us, "is_chosen": False, "input_us": window_us},
        "heard": heard,
        "reliefs": {
            "status": own["status"],
            "status_us": last_us,
            "exempt_us": dict.fromkeys(own["exempt"], last_us),
        },
        "first_list_us": None,
    }
    own.setdefault("actions", {})
    _write(saved, state.PRODUCT, name, "", own)

    overnight, shares = own["actions"].get("listed_overnight", []), saved.all(state.SERIES, name)
    for key, share in [(key, msgpack.decode(data)) for key, data in shares.items()]:
        sent = {series: (last_us, "new") for series in overnight if series in share["listed"]}
        shares[key] = msgpack.encode(share | {"sent": sent})
    cut_us = day.session_time_us(0, window_us)
    for product, kind, member in list(saved.entries):
        if (product, kind) == (name, state.DUTY) and saved.all(kind, name, member):
            _migrate_duty(saved, name, member, today, cut_us, now_us)


def _prices(prices: Fields, last_us: int, actions: Fields) -> Fields:
    prices |= dict.fromkeys(("latest_us", "close_us", "opening_close_us"), last_us)
    if (cum_close := prices.get("cum_close")) and (applied := actions.get("applied")):
        return prices | {"r_factor": applied[5], "earlier": [cum_close]}
    return prices | {"earlier": list(filter(None, (prices["latest"], prices["close"])))}


def _migrate_duty(
    saved: state.State, name: str, member: str, today: Fields, cut_us: int, now_us: int
) -> None:
    own = _read(saved, state.DUTY, name, member)
    old, start_us = own["tally"], today["start_us"]
    required, is_lost = old["required_count"], own["is_unseen"] or today["is_unseen"]
    cause = "rulebook_changed" if own["is_unseen"] else "input_lost" if is_lost else "silence"
    totals = {key: old[key] for key in ("obliged_us", "quoted_us", "violated_us")}
    totals |= {"clock_us": {"judged": old["obliged_us"] // max(required, 1), "unheard": old["unjudged_us"]}}
    rates = (
        required,
        old["quoted_count"],
        old["violated_count"],
        0,
        required,
        "judged" if required else "off",
        (),
    )
    if old["is_unjudged"]:
        rates = 0, 0, 0, 0, 0, "unheard", (cause,)  # type: ignore[assignment]
    if old["is_unsound"] or own["is_unseen"]:
        elapsed_us = sum(
            max(min(b, old["through_us"]) - max(a, today["judged_from_us"]), 0) for a, b in today["day"][2]
        )
        totals = {"clock_us": {"unheard": elapsed_us}}
        old["requests_undecided"], old["requests_missed"] = old["requests_missed"], 0
    was_unjudged = totals["clock_us"]["unheard"] > 0
    tally = old | {
        "start_us": today["judged_from_us"],
        "rates": rates,
        "totals": totals | {"causes": [cause] if was_unjudged else []},
        "max_series": required,
        "cut_us": cut_us,
        "causes": ["late_start"] if cut_us else [],
    }
    # Version 1 did not keep when unjudged time ended, so a quote from before now may be out of date.
    is_in_doubt = was_unjudged or own["is_unseen"]
    duty = {
        "tally": tally,
        "filled": own["filled"],
        "blank_us": start_us,
        "doubt_before_us": now_us if is_in_doubt else start_us,
        "doubted_for": [cause] if is_in_doubt else [],
        "forgotten": {"through_us": now_us - 1, "misses": old["requests_missed"]}
        if _was_accused(old)
        else {},
    }
    _write(saved, state.DUTY, name, member, duty)
    if saved.all(state.ROLL, name, member):
        _write(saved, state.ROLL, name, member, {"since_us": _read(saved, state.ROLL, name, member)})
    violations = list(saved.all(state.VIOLATION, name, member).values())
    requests = saved.all(state.REQUEST, name, member)
    for key, pending in [(key, msgpack.decode(data)) for key, data in requests.items()]:
        requests[key] = msgpack.encode(pending | {"hidden_by": [cause] if pending["was_unseen"] else []})
        violations += filter(None, [pending["violation"]])
    if open_ones := [Violation.model_validate_json(each) for each in violations]:
        _write(
            saved,
            state.ACCUSATIONS,
            name,
            member,
            sorted((to_us(each.start), each.id, False) for each in open_ones),
        )


def _was_accused(tally: Fields) -> bool:
    return bool(tally["violated_us"] or tally["requests_missed"])


def _read(saved: state.State, kind: str, product: str = "", member: str = "") -> Fields:
    return msgpack.decode(saved.one(kind, product, member), type=dict)


def _write(saved: state.State, kind: str, product: str, member: str, value: object) -> None:
    saved.entries[product, kind, member][""] = msgpack.encode(value)
