"""Seeded days in which series are listed or inferred, prices move and requests pile up, under many terms."""

from tests.support import SESSION, VENUE, event, quote, request

TERMS = {
    "min_presence": 0.6,
    "grace": "5s",
    "hold": "10s",
    "quotes_by": "trader",
    "roll_grace": "30s",
    "under_months": 2,
    "only": [{"right": "call"}],
    "except": [{"listed_today": True}],
    "in_the_money": {"max_spread": 2},
    "limits_by_expiry": [{"from_rank": 2, "max_spread": 2}],
    "max_requests_per_day": 9,
}
CONTRACTS = [
    (f"ABC   05{day}{right[0].upper()}{strike * 1000:08}", f"2005-{day[:2]}-{day[2:]}", right, strike)
    for day in ("0520", "0617", "0916")
    for right in ("call", "put")
    for strike in range(8, 14)
]


def random_day(random):
    """Returns a rulebook's settings and the events."""
    duties = [
        _duty(random, member, name) for member in ("MM", "M2") for name in "ab"[: random.choice([1, 1, 2])]
    ]
    product = {"session": SESSION, "symbology": "osi", "infer_series": random.random() < 0.6}
    contracts, seconds, events = random.sample(CONTRACTS, len(CONTRACTS)), 0, []
    for number in range(300):
        seconds += random.choice([0, 0, 1, 2, 5, 5, 9])
        clock = f"09:{seconds // 60:02}:{seconds % 60:02}"
        series, expiry, right, strike = random.choice(contracts[: 2 + number // 8])
        whose = {
            "member": random.choice(["MM", "M2"]),
            "series": series,
            "trader": random.choice(["A", "B", None]),
        }
        sides = {
            "ask": random.choice([1.5, 1.5, 2.5, 4]),
            "bid_size": random.choice([10, 10, 10, 5, 0, 10.5]),
        }
        terms = {"expiry": expiry, "right": right, "strike": strike, "listed": random.random() < 0.9}
        choices = [
            quote(clock, product="ABC", **whose, **sides),
            request(clock, product="ABC", series=random.choice(contracts[:3])[0], request_id=str(number)),
            event("underlying", clock, "ABC", price=random.choice([9, 9.5, 10, 10.2, 11, 12.7])),
            event("series", clock, "ABC", series=series, **terms),
            event("fill", clock, "ABC", **whose, side="bid", size=4),
            event("cancel", clock, "ABC", **(whose | random.choice([{}, {}, {"series": None}]))),
            event("status", clock, "ABC", state=random.choice(["halted", "trading", "trading", "fast"])),
        ]
        events += random.choices(choices, [55, 17, 10, 8, 6, 3, 1])
    return {"venue": VENUE, "products": {"ABC": product}, "obligations": duties}, events


def _duty(random, member, name):
    strikes = random.choice([1, "all", "all"])
    duty = {"product": "ABC", "member": member, "name": name, "max_spread": 1, "min_size": 10}
    duty |= {"expiries": random.choice([1, 2, "all"]), "itm": strikes, "otm": strikes}
    duty |= {"respond_within": random.choice(["20s", "3m"])}
    duty |= {key: value for key, value in TERMS.items() if random.random() < 0.2}
    return duty | ({"hold_ends_on_move": True} if "hold" in duty and random.random() < 0.5 else {})
