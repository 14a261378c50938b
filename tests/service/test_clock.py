from structlog.testing import capture_logs

from monitor.service.clock import WallClock
from monitor.units import SECOND_US


def readings(*times):
    """Each is the system's and the steady clock's seconds. The first is at start-up."""
    now = list(times[0])
    clock, found = WallClock(lambda: now[0] * SECOND_US, lambda: now[1] * SECOND_US), []
    with capture_logs() as logs:
        for now[:] in times[1:]:
            found.append((clock.now_us() // SECOND_US, clock.latest_us() // SECOND_US))
    return found, [(each["event"], each["seconds"]) for each in logs]


def test_a_step_back_is_logged_once_and_makes_no_event_look_early():
    found, logs = readings((1000, 0), (1010, 10), (420, 20), (430, 30))
    assert found == [(1010, 1010), (420, 1020), (430, 1030)]
    assert logs == [("clock_stepped_back", 600)]


def test_a_step_forward_is_followed():
    assert readings((1000, 0), (2000, 10)) == ([(2000, 2000)], [])
