import hashlib
import re
from pathlib import Path

from monitor import __version__, load_rulebook
from monitor.report.page import sections, timeline
from tests.cli.logs import BREACH
from tests.support import cancel, command, event, future_rules, heartbeat, listing, quote, request, to_toml

HOSTILE = "</script><img src=x onerror=alert(1)>&\"'"


def cells(page, selector):
    return [row.locator("td").all_text_contents() for row in page.locator(f"{selector} tbody tr").all()]


def bars(kind):
    """From and to, in columns. A session of 15 hours makes each column a minute."""
    path = re.search(rf'class="shape {kind}" d="([^"]*)"', Path("r.html").read_text())
    return [
        (int(x), int(x) + int(width)) for x, width in re.findall(r"M(\d+) \d+h(\d+)", path[1] if path else "")
    ]


def test_the_demo(replay, visit):
    command(
        "simulate", "--rulebook", "wiener-boerse", "--date", "2005-04-18", "--rate", 0.2, "--out", "day.gz"
    )
    result = command("replay", "day.gz", "--rulebook", "wiener-boerse", "--report", "r.html")
    assert f"Report: {Path('r.html').resolve()}" in result.stdout
    page = visit("r.html")
    assert page.locator("h2").first.text_content() == "Members"
    assert page.locator("svg .price").count() == page.locator("section.day").count() == 3
    assert page.locator("section.day td.rule").count() == 14
    sources = page.locator("#sources").text_content()
    assert hashlib.sha256(Path("day.gz").read_bytes()).hexdigest() in sources
    assert load_rulebook("wiener-boerse").hash in sources and __version__ in sources
    # Nothing is cut off at the right edge of A4.
    page.set_viewport_size({"width": 703, "height": 1000})
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") == 703


def test_evidence_is_in_venue_time(replay, visit):
    log = [listing(), quote("08:30"), quote("10:00", ask=3), request("10:01"), quote("10:05"), *BREACH[-1:]]
    replay("--report", "r.html", log=log)
    page = visit("r.html")
    assert cells(page, "#verdicts")[0] == [
        "2005-04-18",
        "FUT",
        "MM",
        "breach",
        "99.01%",
        "permanent",
        "0/1",
        "-",
        "09:00 to 17:30",
    ]
    wide, late, asked = cells(page, "section.day")
    assert wide[:5] == ["10:00:00", "5 min 00 s", "F1", "max_spread", "10 @ 1.00 / 10 @ 3.00"]
    assert wide[5:7] == ["spread 2.00 was 0.30 over the maximum of 1.70", "cured"]
    assert (late[0], late[5]) == ("10:03:00", "no answer within 2 min to request r1")
    assert asked == ["10:01:00", "F1", "r1", "missed", "10:03:00", "no valid quote came within 2 min"]


def test_the_timeline_puts_each_stretch_in_its_place(replay):
    hours = {"session": {"open": "06:00", "close": "21:00"}, "stale_after": "3h"}
    Path("rules.toml").write_text(to_toml(future_rules(product=hours, grace="10m")))
    log = [
        listing("05:00"),
        quote("05:30"),
        cancel("07:00"),
        quote("07:30"),
        event("status", "08:00", state="halted"),
        event("status", "09:00", state="trading"),
        event("heartbeat", "09:00"),
        event("exemption", "10:00", member="MM", active=True),
        event("exemption", "11:00", member="MM", active=False),
        event("heartbeat", "11:00"),
        event("heartbeat", "15:00"),
        quote("15:30"),
        event("heartbeat", "16:00"),
    ]
    replay("--report", "r.html", log=log)
    assert bars("valid") == [(0, 120), (180, 240), (540, 600)]
    assert bars("doubt") == [(540, 570)]
    assert (bars("grace"), bars("missing_quote")) == ([(60, 70)], [(70, 90)])
    assert (bars("halt"), bars("exemption")) == ([(120, 180)], [(240, 300)])
    assert (bars("unjudged"), bars("uncovered")) == ([(300, 540)], [(600, 900)])


def test_text_from_logs_stays_text(replay, visit):
    log = [
        event("series", "08:00", series=HOSTILE, expiry="2030-12-20"),
        heartbeat(),
        request("10:00", series=HOSTILE, request_id=HOSTILE),
        event("heartbeat", "11:00", HOSTILE),
        HOSTILE.encode(),
    ]
    replay("--report", "r.html", **{"<b>log": log})
    page = visit("r.html")
    page.click("#all-requests summary")
    page.wait_for_selector("#all-requests td")
    assert cells(page, "#all-requests")[0][4:6] == [HOSTILE, HOSTILE]
    assert cells(page, "section.day")[0][2] == HOSTILE
    assert page.locator("img, #sources b").count() == 0


def test_what_is_not_laid_out_can_be_searched(replay, visit, monkeypatch):
    monkeypatch.setattr(sections, "MAX_ROWS", 20)
    monkeypatch.setattr(timeline, "MAX_ROWS", 10)
    names = [f"F{number:03d}" for number in range(250)]
    listed = [event("series", "08:00", series=name, expiry="2030-12-20") for name in names]
    cured = [
        quote(f"10:{number // 60:02d}:{number % 60:02d}", series=name) for number, name in enumerate(names)
    ]
    replay("--report", "r.html", log=listed + cured + BREACH[-1:])
    page = visit("r.html")
    assert [row[2] for row in cells(page, "section.day")] == names[-20:]
    assert "241 other series" in page.locator("svg").text_content()
    page.click("#all-violations summary")
    page.wait_for_selector("#all-violations td")
    for _ in range(3):
        page.click("text=Next")
    assert page.locator("output").text_content() == "201 to 250 of 250"
    page.fill("input", "missing f007")
    assert [row[5] for row in cells(page, "#all-violations")] == ["F007"]


def test_the_worst_days_are_drawn_first(replay, monkeypatch):
    monkeypatch.setattr(sections, "MAX_SECTIONS", 1)
    replay(
        "--report", "r.html", log=[listing(), quote("08:30"), event("heartbeat", "2005-04-19T17:30:00+02:00")]
    )
    assert re.findall(r"<h2>MM in FUT, (\S+)", Path("r.html").read_text()) == ["2005-04-19"]


def test_the_same_input_gives_the_same_bytes(replay):
    replay("--report", "r.html", log=BREACH)
    replay("--report", "again.html", log=BREACH)
    assert Path("r.html").read_bytes() == Path("again.html").read_bytes()


def test_an_input_is_never_overwritten(replay):
    result = replay("--report", "log", log=BREACH)
    assert (result.exit_code, "is also an input" in result.stderr) == (2, True)
    assert "different files" in replay("--report", "x", "--out", "x", log=BREACH).stderr
