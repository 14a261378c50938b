import pytest

from tests.logs.fix.messages import Log, quote, quoted, sent, stamp


def test_a_quote():
    sides = {"bid": "1", "bid_size": "10", "ask": "9", "ask_size": "20"}
    assert Log(quote(1, "a")).fields == [
        {"type": "quote", "series": "X1", "member": ["MM"], "quote_id": "a"} | sides
    ]


def test_members_come_by_role_before_the_header():
    parties = "115=DESK|453=3|448=RIVAL|452=17|448=FIRM|452=1|802=1|523=x|803=2|448=MAKER|452=66|"
    log = Log(quote(1, "a", more=parties), sent("Z", 2, "298=4"))
    assert [each["member"] for each in log.fields] == [["MAKER", "FIRM", "DESK", "MM"]] * 2


@pytest.mark.parametrize(
    ("naming", "expected"),
    [
        ("55=[N/A]|48=77", {"series": "77"}),
        ("55=AGR|48=77", {"series": "77", "product": "AGR"}),
        ("55=AGR24C76|541=20240315|201=1|202=76", {"series": "AGR24C76"}),
        ("55=AGR|541=20240308|201=1|202=76.50", {"expiry": "2024-03-08", "right": "call", "strike": "76.5"}),
        ("55=AGR|200=202403|205=8|201=0|202=70", {"expiry": "2024-03-08", "right": "put", "strike": "70"}),
        ("55=AGR|200=202404|461=OPXXXX|202=70.0", {"expiry": "2024-04-19", "right": "put", "strike": "70"}),
        ("55=AGR|200=20240314", {"expiry": "2024-03-14"}),
    ],
)
def test_instruments(naming, expected):
    (fields,) = Log(sent("S", 1, f"{naming}|132=0|134=0"), product="AGR").fields
    root = {"product": "AGR"} if "expiry" in expected else {}
    assert fields == {"type": "cancel", "member": ["MM"]} | root | expected


@pytest.mark.parametrize(
    ("kind", "body", "cause"),
    [
        ("S", "132=1|134=1", "neither Symbol"),
        ("S", "55=X1|132=1", "no size"),
        ("S", "55=X1|134=1", "no price"),
        ("S", "55=X1|132=1,5|134=1", "not a number"),
        ("S", "55=X1|132=1|134=1|132=2", "repeated"),
        ("S", "55=X|200=202403w2|201=1|202=5", "maturity"),
        ("S", "55=X|200=202403|202=5", "PutOrCall"),
        ("i", "296=1|302=1|295=2|299=1|55=X1|132=1|134=1", "announces 2"),
        ("Z", "298=7", "not supported"),
        ("Z", "298=1", "no Symbol (55) or QuoteID"),
    ],
)
def test_what_is_unclear_is_rejected(kind, body, cause):
    log = Log(sent(kind, 1, body))
    assert not log.events and cause in log.errors[0][1]


def test_a_mass_quote_with_sets_defaults_and_levels():
    log = Log(
        sent(
            "i",
            5,
            "117=m|293=10|294=20|296=2|302=1|311=X|295=4|299=1|55=X1|132=9.5|133=12|299=2|55=X1|132=10|133=12.0|"
            f"134=3|299=3|55=X2|132=0|133=2|134=0|60={stamp(4)}|299=4|55=X3|132=oops|"
            "302=2|311=Y|295=1|299=1|132=1|133=9",
        )
    )
    assert log.events == [
        (4, "quote", "X2", False, "20@2"),
        (5, "quote", "X1", "3@10", "40@12"),
        quoted(5, 1, "Y"),
    ]
    assert log.errors == [(1, "entry 4: tag 132 is not a number: 'oops'")]


def test_only_firm_quotes_stand():
    log = Log(quote(1, "a"), quote(2, "b", more="537=3|"), quote(3, "c", more="537=0|"))
    assert log.events == [quoted(1), (3, "cancel", "X1")]


def test_a_quote_expires_unless_it_was_replaced():
    log = Log(
        quote(1, "a", more=f"62={stamp(5)}|"),
        quote(2, "b", more=f"62={stamp(8)}|"),
        quote(3, "c", series="X2", more=f"62={stamp(99)}|"),
        sent("1", 30, "34=9"),
    )
    assert log.events == [quoted(1), quoted(2), quoted(3, series="X2"), (8, "cancel", "X1")]
    assert "after the log's last message was not applied (first at line 3)" in log.remarks


@pytest.mark.parametrize(
    ("body", "withdrawn"),
    [
        ("298=1|295=2|55=X1|55=X2", ["X1", "X2"]),
        ("295=1|298=1|55=X2", ["X2"]),
        ("298=1|295=1|55=X", ["X"]),
        ("298=2|295=1|55=[N/A]|167=FUT", ["X2"]),
        ("298=3|295=1|55=[N/A]|711=1|311=X", ["X"]),
        ("298=4|295=0", [None]),
        ("117=b|298=5", ["X1"]),
        ("117=a|298=5", []),
        ("298=6|537=2", ["X2"]),
    ],
)
def test_cancels(body, withdrawn):
    quotes = quote(1, "a"), quote(2, "b", more="167=OPT|"), quote(3, "c", series="X2", more="167=FUT|537=2|")
    log = Log(*quotes, sent("Z", 4, body), product="X")
    assert (log.events[3:], log.errors) == ([(4, "cancel", name) for name in withdrawn], [])


def test_a_resent_message_counts_once():
    resent = f"34=2|43=Y|122={stamp(1)}|"
    log = Log(
        quote(1, "a", more="34=2|"),
        quote(2, "b", 2, more="34=3|"),
        quote(3, "a", more=resent),
        quote(4, "a", more="34=2|43=Y|"),
        quote(5, "a", more="34=4|97=Y|"),
    )
    assert log.events == [quoted(1), quoted(2, 2)]


def test_a_resend_without_its_original_counts_from_its_first_time_also_after_a_reset():
    resent = f"34=2|43=Y|122={stamp(11)}|"
    lines = quote(1, "a", more="34=2|"), sent("A", 10, "34=1|141=Y"), quote(12, "b", 2, more="34=3|")
    log = Log(*lines, quote(13, "a", more=resent), quote(14, "a", more=resent))
    assert log.events == [quoted(1), quoted(11), quoted(12, 2)]


def test_a_resend_from_before_all_that_is_remembered_is_rejected(monkeypatch):
    monkeypatch.setattr("monitor.logs.fix.resends.MAX_REMEMBERED", 2)
    quotes = (quote(n, n, more=f"34={n}|") for n in (1, 2, 3))
    log = Log(*quotes, quote(9, 1, more=f"34=1|43=Y|122={stamp(1)}|"))
    assert len(log.events) == 3 and "cannot be told" in log.errors[0][1]
