"""`init`, followed by the command that it prints."""

import json
import shlex
import tomllib
from pathlib import Path

import pytest

from monitor import load_rulebook
from monitor.rulebook.examples import examples
from tests.support import as_log, command, findings_of, listing, of_type, quote, request

TERMS = ("--max-spread", "0.50", "--min-size", "10", "--min-presence", "90%")
CALL, PUT = "AAPL250620C00200000", "AAPL250620P00200000"
# The put is too wide for two of the 6.5 hours.
US_OPTIONS = f"""time,symbol,bid,bid_size,ask,ask_size
2025-06-02 09:30:00,{CALL},5.10,10,5.30,10
2025-06-02 09:30:00,{PUT},3.10,10,3.30,10
2025-06-02 11:00:00,{PUT},3.10,10,3.90,10
2025-06-02 13:00:00,{PUT},3.10,10,3.30,10
2025-06-02 15:59:00,{CALL},5.00,10,5.20,10
"""


def init(content, *options, name="my quotes.csv", terms=TERMS):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return command("init", name, *terms, *options)


def said(result):
    return " ".join(result.output.split())


def printed_commands(result):
    return [
        shlex.split(line)[1:] for line in result.output.splitlines() if line.startswith("  quote-monitor")
    ]


def days_after(result, *options):
    assert result.exit_code == 0, result.output
    (arguments,) = printed_commands(result)
    replayed = command(*arguments, "--out", "-", *options)
    assert replayed.exit_code == 0, replayed.output
    return of_type(findings_of(replayed), "day")


def rules():
    return tomllib.loads(Path("rulebook.toml").read_text())


def test_a_plain_csv_of_us_options_gets_a_verdict():
    result = init(US_OPTIONS)
    (day,) = days_after(result)
    assert (day.product, day.member, day.verdict, day.reasons) == ("AAPL", "MM", "breach", ["min_presence"])
    assert day.obliged_seconds - day.quoted_seconds == 7200 and "inferred_series" in day.assumptions
    assert "09:30 to 16:00 in America/New_York" in said(result) and "(--series)" in said(result)


def test_the_readmes_commands_give_the_verdict_that_it_shows():
    chapter = (Path(__file__).parents[2] / "README.md").read_text().partition("## From your CSV")[2]
    assert "\n".join(US_OPTIONS.splitlines()[:2]) in chapter
    Path("quotes.csv").write_text(US_OPTIONS)
    calls = [shlex.split(line)[1:] for line in chapter.splitlines() if line.startswith("quote-monitor ")][:2]
    first, second = (command(*call) for call in calls)
    assert printed_commands(first) == calls[1:]
    (row,) = [line for line in second.output.splitlines() if line.startswith("2025-06-02")]
    assert " ".join(row.split()[:6]) in " ".join(chapter.split())


def test_the_terms_are_the_options_and_the_hours_are_the_calendars():
    late = "\n".join(line for line in US_OPTIONS.splitlines() if " 09:30" not in line)
    terms = ("--max-spread", "7.5%", "--min-size", "3", "--min-presence", "permanent")
    init(late, "--respond-within", "90s", "--expiries", 2, "--strikes", 0, terms=terms)
    assert rules()["templates"] == {
        "product": {"session": {"open": "09:30", "close": "16:00"}},
        "terms": {"max_spread": {"percent": 7.5, "of": "bid"}, "min_size": 3, "respond_within": "90s"}
        | {"expiries": 2, "itm": 0, "otm": 0},
    }


def test_every_commented_key_can_be_switched_on():
    init(US_OPTIONS, terms=(*TERMS[:-1], "permanent"))
    text = Path("rulebook.toml").read_text()
    for key in ("ticks", "stale_after", "min_presence", "respond_within", "grace"):
        assert f"\n# {key} =" in text
        text = text.replace(f"\n# {key} =", f"\n{key} =")
    Path("rulebook.toml").write_text(text)
    assert load_rulebook("rulebook.toml").obligations[0].grace_us == 10_000_000


def test_the_reading_options_are_passed_on():
    in_utc = US_OPTIONS.replace(" 15:", " 19:").replace(" 13:", " 17:").replace(" 11:", " 15:")
    content = in_utc.replace(" 09:", " 13:").replace(",bid,", ",Kauf,")
    (day,) = days_after(init(content, "--timezone", "UTC", "--map", "bid=Kauf", "--member", "O'Neil & Co"))
    assert (day.member, day.obliged_seconds - day.quoted_seconds) == ("O'Neil & Co", 7200)
    assert rules()["venue"]["timezone"] == "America/New_York"


@pytest.mark.parametrize(
    ("columns", "cells", "options", "product", "zone"),
    [
        ("symbol", "AGR25F76", (), "AGR", "Europe/Vienna"),
        ("symbol", "BTC-27JUN25-42000-C", (), "BTC", "UTC"),
        ("symbol", "OMV-20250620-C32.5", ("--calendar", "xeur"), "OMV", "Europe/Berlin"),
        (
            "root,expiration,put_call,strike",
            "TCH,2025-06-27,C,500",
            ("--calendar", "XHKG"),
            "TCH",
            "Asia/Hong_Kong",
        ),
        ("symbol", "SAP", ("--timezone", "Europe/Berlin"), "SAP", "Europe/Berlin"),
    ],
)
def test_other_names(columns, cells, options, product, zone):
    rows = [f"2025-06-02 {at},{cells},1,10,1.2,10" for at in ("10:00:00", "15:00:00")]
    result = init("\n".join([f"time,{columns},bid,bid_size,ask,ask_size", *rows]), *options)
    (day,) = days_after(result, "--from", "2025-06-02 10:00", "--until", "2025-06-02 15:00")
    assert (day.product, day.verdict, day.presence, rules()["venue"]["timezone"]) == (
        product,
        "compliant",
        1,
        zone,
    )
    assert day.obliged_seconds == 3600 * (4 if product == "TCH" else 5)


def test_without_a_calendar_the_hours_are_a_guess_and_said_to_be():
    odd = 'M"M\\ [x]\n'.strip()
    log = [listing(), quote("09:07"), quote("09:07", member=odd), request("10:00"), quote("17:30:05")]
    result = init(as_log(log), "--timezone", "Europe/Vienna", name="log.jsonl")
    assert rules()["templates"]["product"]["session"] == {"open": "09:00", "close": "17:30"}
    assert rules()["products"] == {"FUT": {"template": "product"}}
    assert "a late start or an early end goes unseen" in said(result) and "(--respond-within)" in said(result)
    assert {day.member for day in days_after(result)} == {"MM", odd}


def test_a_series_list_is_not_inferred():
    Path("series.csv").write_text(f"series\n{CALL}\n{PUT}\nAAPL250620C00205000\n")
    (day,) = days_after(init(US_OPTIONS, "--series", "series.csv"))
    assert day.max_series == 3 and "inferred_series" not in day.assumptions


@pytest.mark.parametrize(
    ("content", "options", "reason", "cure"),
    [
        (US_OPTIONS, ("--strikes", 1), "no_reference", "(--strikes all)"),
        (US_OPTIONS.replace("AAPL25", "x"), ("--product", "X", "--calendar", "XNYS"), None, "(--series)"),
    ],
    ids=["no price", "opaque names"],
)
def test_an_unknown_verdict_is_foretold_with_its_cure(content, options, reason, cure):
    result = init(content, *options)
    assert "is unknown" in said(result) and cure in said(result)
    days = of_type(findings_of(command(*printed_commands(result)[0], "--out", "-")), "day")
    assert [day.verdict for day in days] == ["unknown"] and (reason is None or reason in days[0].reasons)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (US_OPTIONS, TERMS[:2], "add --min-size, --min-presence, from your agreement"),
        (US_OPTIONS, (*TERMS[:-1], "90"), "such as 0.9 or 90%"),
        (US_OPTIONS, (*TERMS, "--calendar", "NOWHERE"), "such as XNYS"),
        (US_OPTIONS, (*TERMS, "--session", "9-4"), "such as 09:30-16:00"),
        (US_OPTIONS, ("--example", "us-options"), "takes no logs"),
        (US_OPTIONS, (*TERMS, "--out", "my quotes.csv", "--force"), "is also an input"),
        (US_OPTIONS.replace(CALL, "SAP").replace(PUT, "SAP"), TERMS, "Add --timezone ZONE, or --calendar"),
        (json.dumps(listing()), TERMS, "the logs have no quote"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_is_refused(content, options, message):
    result = init(content, *options, terms=())
    assert result.exit_code == 2 and message in said(result)
    assert [path.name for path in Path().iterdir()] == ["my quotes.csv"]


def test_a_rejected_line_is_named_once():
    result = init(US_OPTIONS + f"2025-06-02 15:59:30,{CALL},oops,10,5.20,10\n")
    assert result.exit_code == 3 and result.output.count("rejected my quotes.csv") == 1
    assert load_rulebook("rulebook.toml").obligations


def test_an_edited_rulebook_is_not_lost():
    Path("rulebook.toml").write_text("mine")
    assert "--force" in init(US_OPTIONS).output and Path("rulebook.toml").read_text() == "mine"
    assert init(US_OPTIONS, "--force").exit_code == 0 and "AAPL" in rules()["products"]


@pytest.mark.parametrize("name", examples())
def test_an_example_stands_alone(name):
    assert command("init", "--example", name).exit_code == 0
    assert load_rulebook("rulebook.toml").hash == load_rulebook(examples()[name]).hash
    assert name in command("init", "--out", "other.toml").output


def test_an_examples_commands_run():
    simulate, replay = printed_commands(command("init", "--example", "mifid-rts8"))
    assert command(*simulate, "--rate", 0.01).exit_code == 0
    assert command(*replay).output.startswith("An EU venue: 1 ")


def test_shares_can_be_held_to_a_value():
    shares = "time,symbol,bid,bid_size,ask,ask_size\n2025-06-02 09:30:00,AAPL,40,1250,40.1,1250\n"
    init(shares, "--calendar", "XNYS", terms=("--max-spread", "2%", "--min-value", "50000", *TERMS[-2:]))
    (duty,) = load_rulebook("rulebook.toml").obligations
    assert (duty.min_value, duty.min_size) == (50_000, None)
    assert "itm" not in Path("rulebook.toml").read_text()


def init_futures(quoted, listed, *options):
    """Each future is quoted well all day, and the later ones in the list expire later."""
    rows = [f"2025-06-02 {at},{name},50,10,50.1,10" for at in ("09:30:00", "16:00:00") for name in quoted]
    terms = [f"{name},2025-{month:02}-20" for month, name in enumerate(listed, 6)]
    Path("list.csv").write_text("\n".join(["symbol,expiration", *terms]))
    content = "\n".join(["time,symbol,bid,bid_size,ask,ask_size", *rows])
    return init(content, "--series", "list.csv", "--calendar", "XNYS", *options)


@pytest.mark.parametrize(
    ("quoted", "listed", "options", "presences"),
    [
        (["ESM5"], ["ESM5"], (), {"ES": 1}),
        (["ESM25"], ["ESM25", "ESU25"], (), {"ES": 0.5}),
        (["ESM5"], ["ESM5", "ESU5"], ("--expiries", 1), {"ES": 1}),
        (["6EM5", "6EU5", "CLN5"], ["6EM5", "CLN5", "6EU5"], (), {"6E": 1, "CL": 1}),
    ],
)
def test_listed_futures_with_one_root_are_one_product(quoted, listed, options, presences):
    result = init_futures(quoted, listed, *options)
    assert {day.product: day.presence for day in days_after(result)} == presences
    assert "does not say which product" not in said(result)


@pytest.mark.parametrize(
    ("quoted", "listed"),
    [
        (["ESM5"], ["NQM5", "ESM5"]),
        (["ESM5", "NQM5"], ["ESM5", "NQM5", "ESTM5"]),
        (["FDAX 0625", "FDAX 0925"], ["FDAX 0625", "FDAX 0925"]),
    ],
)
def test_other_listed_futures_are_each_a_product_and_owe_nothing_in_the_rest(quoted, listed):
    result = init_futures(quoted, listed)
    assert {day.product: day.presence for day in days_after(result)} == dict.fromkeys(quoted, 1)
    assert ("does not say which product" in said(result)) == (quoted != listed)
