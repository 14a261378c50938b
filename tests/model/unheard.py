"""The stretches in which a product's events may have been lost, found with the whole input in hand."""

from itertools import pairwise
from math import inf
from typing import NamedTuple

FEEDS = {"quote": "quotes", "cancel": "quotes", "fill": "quotes", "quote_request": "requests"}


class Stretch(NamedTuple):
    cause: str
    start: int
    stop: int
    known_from: float  # it comes to light just before this instant is judged
    over: float = inf  # a silence's next sign or the day's end, which may be after the close


class Record:
    """One product's states at each tick, and what was lost of it."""

    def __init__(self, scenario, markets, start, end):
        self.markets, self.start, self.end = markets, start, end
        self.is_start_chosen = scenario.start is not None
        self.limit = markets[end].rules.get("stale_after", scenario.stale_after)
        self.selections = {}  # kept for the roll grace, which looks back
        days = list(dict.fromkeys(market.hours for market in markets.values()))
        self._heard = [event for market in markets.values() for event in market.heard]
        # Listening begins with the product's first event, or under --from with the window or the input.
        begins = start if scenario.start is None else min(start, scenario.readable[0]["ts"])
        signs = [event["ts"] for event in filter(_vouches_for_quotes, self._heard)]
        self._signs = [begins, *(tick for tick in signs if tick > begins)]
        self.silences = [each for hours in days for each in self._silences(hours)]
        self.lost = [*self.silences, *_gaps(self._heard, days)]
        for hours in days:
            session = hours.session
            if scenario.start is None and session and start in hours.day and start > session.start:
                self.lost.append(Stretch("late_start", session.start, min(start, session.stop), -inf))

    def has_quotes(self, hours):
        return any(map(_vouches_for_quotes, _within(self._heard, hours.before_close)))

    def is_absent(self, member, hours, through):
        today = _within(self._heard, range(hours.day.start, through + 1))
        return not any(FEEDS.get(each["type"]) == "quotes" and each["member"] == member for each in today)

    def note_no_quotes(self, hours):
        """The day itself is judged by then. This casts the doubt on those that follow."""
        close = hours.session.stop
        self.lost.append(Stretch("no_quotes", close, close, self.reported_at(hours) + 1))

    def runs_on(self, stretch):
        """Whether it ends within a known one of its kind, and so is not over."""
        return any(
            each.cause == stretch.cause and max(each.start, each.known_from) <= stretch.stop < each.stop
            for each in self.lost
        )

    def is_news(self, silence):
        """Whether no other feed was known to be silent when it came to light."""
        return not any(each.known_from < silence.known_from <= each.over for each in self.silences)

    def reported_at(self, hours):
        """The last tick that a day's finding knows of. It waits while a silence may yet reach the session."""
        close, last = hours.session.stop, min(hours.day[-1], self.end)
        for tick in range(close, last):
            signs = [[each for each in feed if each <= tick] for feed in self._feeds(hours)]
            oldest = min(map(max, filter(None, signs)), default=tick)
            if self.limit is None or oldest >= close or tick >= oldest + self.limit:
                return tick
        return last

    def _feeds(self, hours):
        return [self._signs, *_signs_by_feed(_within(self._heard, hours.day))]

    def _silences(self, hours):
        """Only their part in this session, and only if they were too long before its day ended."""
        for signs in self._feeds(hours) if self.limit is not None else ():
            for last, following in pairwise([*sorted(set(signs)), inf]):
                since, until = max(last, hours.session.start), min(following, hours.session.stop)
                over = min(following, hours.day.stop)
                if since < until and min(over, self.end) - last > self.limit:
                    yield Stretch("silence", since, until, last + self.limit, over)


def _within(events, ticks):
    return [each for each in events if each["ts"] in ticks]


def _gaps(heard, days):
    for event in heard:
        if event["type"] == "gap":
            stop = event["until"]
            if event.get("feed") == "market":
                stop = next((hours.day.stop for hours in days if stop in hours.day), stop)
            yield Stretch("gap", event["ts"], stop, -inf)


def _vouches_for_quotes(event):
    if event["type"] == "heartbeat":
        return event.get("feed") in (None, "quotes")
    return FEEDS.get(event["type"]) == "quotes"


def _signs_by_feed(today):
    """For each feed that has had a heartbeat of its own, its signs from then on."""
    signs = {}
    for event in today:
        if event["type"] == "heartbeat":
            if "feed" in event:
                signs.setdefault(event["feed"], []).append(event["ts"])
        elif event["type"] != "gap" and (feed := FEEDS.get(event["type"], "market")) in signs:
            signs[feed].append(event["ts"])
    return signs.values()
