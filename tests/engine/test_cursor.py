"""The cursor and the schedulers change no finding, and lose no quote from a checkpoint."""

import os
from random import Random

import pytest
from msgspec.structs import replace

from monitor import checkpoint, codec
from monitor.compact import Quote
from monitor.findings import to_json
from tests.checkpoint.live import Live, decoded, insides
from tests.checkpoint.test_restore import plan_of, take
from tests.engine.chains import random_day
from tests.support import event, future_rules, judge, of_type, quote, rulebook_of

EXAMPLES = int(os.environ.get("CHECKPOINT_EXAMPLES", "60"))


class Plain(Live):
    """It gives every event to the router, and has everything worked out anew after each instant."""

    def step(self, events, clock_us):
        router = self.engine._router
        for each in events:
            router.take(each)
            for scheduler in router.schedulers.values() if each.ts_us == router.now_us else ():
                scheduler.advance(router.now_us)
                scheduler.product.chain.board.remove("none")
                scheduler.wake(router.now_us)
                for duty in scheduler.product.duties.values():
                    duty.requests.reconsider()
        super().step([], clock_us)


def with_quotes_sent_again(steps, random):
    earlier = []
    for events, clock_us, *rest in steps:
        earlier += [each for each in events if type(each) is Quote]
        again = random.sample(earlier[-20:], min(len(earlier), 6))
        again = [replace(each, ts_us=clock_us - random.choice([1, 1, 1, 10**9])) for each in again]
        yield [*events, *again], clock_us, *rest


def statements(engine):
    return {
        (name, title): sorted(map(codec.encode, duty.book.statements()))
        for name, product in insides(engine).items()
        for title, duty in product.duties.items()
    }


@pytest.mark.parametrize("seed", range(EXAMPLES))
def test_routes_give_what_the_router_gives(seed):
    rulebook, steps = plan_of(seed)
    plain, quick = Live(rulebook), Live(rulebook)
    plain.engine.feed = lambda events: list(map(plain.engine._router.take, events))
    for step in with_quotes_sent_again(steps, Random(seed)):
        take(plain, *step)
        take(quick, *step)
    assert list(map(to_json, quick.findings)) == list(map(to_json, plain.findings))


@pytest.mark.parametrize("seed", range(EXAMPLES))
def test_new_series_prices_and_requests_are_settled_as_if_all_had_changed(seed):
    rules, events = random_day(Random(seed))
    events, rulebook = decoded(events), rulebook_of(rules)
    plain, quick = Plain(rulebook), Live(rulebook)
    for at in range(0, len(events), 20):
        for live in (plain, quick):
            live.step(events[at : at + 20], events[at : at + 20][-1].ts_us)
    assert statements(checkpoint.restore(quick.steps, rulebook)) == statements(quick.engine)
    found = [list(map(to_json, live.findings + live.engine.finish("close"))) for live in (plain, quick)]
    assert found[0] == found[1]
    assert len(found[0]) > 20


@pytest.mark.parametrize("duty_count", [1, 2])
def test_a_name_that_the_list_has_replaced_is_unlisted_for_any_member(duty_count):
    rules = future_rules(product={"symbology": "plain", "infer_series": False})
    rules["obligations"] = [rules["obligations"][0] | {"name": f"d{each}"} for each in range(duty_count)]
    made_up, terms = "FUT-20301220", {"expiry": "2030-12-20"}
    events = [event("series", "08:00", series=made_up, **terms), quote("08:30", series=made_up)]
    events += [event("series", "10:00", series="FUTZ0", **terms), quote("10:01", series=made_up)]
    assert "unlisted_series" in [
        each.code for each in of_type(judge(rulebook_of(rules), events, "11:00"), "notice")
    ]
