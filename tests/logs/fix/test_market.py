import pytest

from tests.logs.fix.messages import Log, quote, received, sent, stamp


@pytest.mark.parametrize(
    ("body", "is_fill"),
    [
        *((body, True) for body in ("150=F", "20=0|150=1", "20=0|150=2", "150=F|11=b", "150=F|11=x|31=1.0")),
        *(
            (body, False)
            for body in ("150=0|39=1", "150=I|39=2", "20=3|150=2", "20=1|150=2", "150=G", "150=H")
        ),
        *((body, False) for body in ("150=F|11=order|31=1", "150=F|11=x|31=5", "150=F|117=a")),
    ],
)
def test_only_trades_of_the_standing_quote_are_fills(body, is_fill):
    before = quote(1, "a"), quote(2, "b", more="48=77|"), sent("D", 3, "11=order")
    log = Log(*before, received("8", 4, f"48=77|54=1|32=4|{body}"))
    assert (log.events[2:], log.errors) == ([(4, "fill", "X1", "bid", "4")] * is_fill, [])


def test_an_execution_counts_once_a_side():
    log = Log(*(received("8", n, f"17=e|150=F|55=X1|32=4|54={side}") for n, side in enumerate("112")))
    assert log.events == [(0, "fill", "X1", "bid", "4"), (2, "fill", "X1", "ask", "4")]
    assert log.fields[0]["member"] == ["MM"]


def test_each_series_of_a_request_has_its_own_id():
    log = Log(
        received("R", 2, f"131=r|146=2|55=X1|60={stamp(1)}|55=X2"), received("R", 3, "131=s|146=1|55=X1")
    )
    assert [(each[0], *each[2:]) for each in log.events] == [
        (1, "X1", "r/1"),
        (2, "X2", "r/2"),
        (3, "X1", "s"),
    ]


def test_a_request_sent_to_each_member_asks_each_and_never_the_one_who_asks():
    log = Log(*(received("R", 1, "131=r|146=1|55=X1|453=1|448=TAKER|452=1", target=name) for name in "AB"))
    assert [(each["request_id"], each["member"]) for each in log.fields] == [("r", ["A"]), ("r@B", ["B"])]


def test_a_product_s_state():
    log = Log(*(received("f", n, f"55=X|326={code}") for n, code in enumerate((2, 3, 23, 5, 17, 18))))
    assert [each[2:] for each in log.events] == [
        ("X", state) for state in ("halted", "trading", "fast", "trading")
    ]


@pytest.mark.parametrize("naming", ["55=X24C5", "55=X|200=202403|201=1|202=5", "55=X|48=77|167=OPT"])
def test_a_halt_of_one_series_does_not_halt_the_product(naming):
    log = Log(received("f", 1, f"{naming}|326=2"), product="X")
    assert not log.events and "single series" in log.remarks
