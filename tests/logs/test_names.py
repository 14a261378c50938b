"""Products, members and series that a log leaves out or spells in its own way."""

from datetime import date

import pytest

from monitor.market.calendar import Calendar
from monitor.market.symbology import SYMBOLOGIES, Contract
from monitor.units import PRICE_SCALE
from tests.logs.files import NOON, OSI_NAME, column, convert, lines, read, refusal, write
from tests.support import SESSION, as_log, command, event, findings_of, future_rules, of_type, quote, to_toml

pytestmark = pytest.mark.usefixtures("folder")

UNPADDED = OSI_NAME.replace(" ", "")


def quotes(header, *rows):
    return lines(f"time,{header},bid,bid_size,ask,ask_size", *(f"{NOON},{row},1,10,2,10" for row in rows))


def rules_of(*products, members=("MM",), **settings):
    rules = future_rules()
    duties = [rules["obligations"][0] | {"product": p, "member": m} for p in products for m in members]
    return rules | {
        "products": dict.fromkeys(products, {"session": SESSION} | settings),
        "obligations": duties,
    }


def test_the_only_product_and_member_are_assumed_aloud():
    result = convert(quotes("symbol", "X1"), rules=future_rules())
    assert [(each["product"], each["member"]) for each in result.events] == [("FUT", "MM")]
    assert "The member is taken to be MM" in result.stderr
    assert "The product is taken to be FUT" in result.stderr


def test_among_several_the_options_decide():
    content, rules = quotes("symbol", "X1"), rules_of("A", "B", members=("M", "N"))
    assert "Add --member" in refusal(content, rules=rules)
    assert "Add --product" in refusal(content, "--member", "N", rules=rules)
    (found,) = read(content, "--member", "N", "--product", "B", rules=rules)
    assert (found["product"], found["member"]) == ("B", "N")


def test_members_are_mapped():
    assert column("member", quotes("firm,symbol", "D7,F1", "XY,F1"), "--map-member", "D7=MM") == ["MM", "XY"]


@pytest.mark.parametrize("spelling", ["Bo\u0308rse AG", "Börse\u00a0AG", "BÖRSE AG", "Börse AG\0"])
def test_a_name_takes_the_rulebooks_spelling(spelling):
    result = convert(quotes("member,symbol", f"{spelling},F1"), rules=rules_of("F", members=["Börse AG"]))
    assert [each["member"] for each in result.events] == ["Börse AG"]
    assert "is taken for the rulebook's Börse AG" in result.stderr


@pytest.mark.parametrize(
    ("name", "comment"),
    [("Bo\u0308rse".encode(), b""), ("Börse".encode(), b"# caf\xe9"), (b"B\xf6rse", b"# \x84Gru\xdf\x93")],
    ids=["accent apart", "stray byte", "Windows-1252"],
)
def test_a_rulebook_names_the_same_member_however_it_is_saved(name, comment):
    write("saved.toml", to_toml(future_rules()).encode().replace(b"MM", name) + b"\n" + comment)
    assert column("member", quotes("symbol", "F1"), "--rulebook", "saved.toml") == ["Börse"]


def test_names_that_the_rulebook_tells_apart_stay_apart():
    content, rules = (
        quotes("member,product,symbol", "mm,f,F1", "Mm,F,F1"),
        rules_of("F", members=["MM", "mm"]),
    )
    assert [(each["member"], each["product"]) for each in read(content, rules=rules)] == [
        ("mm", "F"),
        ("Mm", "F"),
    ]


def test_the_product_follows_from_the_name():
    content = quotes("symbol", "ESU4", "EU4", OSI_NAME, "BTC-5JAN24")
    assert column("product", content, rules=rules_of("E", "ES")) == ["ES", "E", "TWX", "BTC"]


def test_another_shares_halt_or_price_is_not_the_only_products():
    halts = lines("time,symbol,status", f"{NOON},AAPL,halted", f"{NOON},A,halted")
    assert column("product", halts, rules=rules_of("A")) == ["AAPL", "A"]
    assert column("product", halts.lower(), rules=rules_of("A")) == ["aapl", "A"]
    prices = lines("time,symbol,price", f"{NOON},^GSPC,1")
    assert column("product", prices, "--product", "SPX") == ["SPX"]
    assert "both ^GSPC and ^DJI" in refusal(prices + f"{NOON},^DJI,2\n", "--product", "SPX")


def test_a_series_list_gives_products_and_names():
    write(
        "all/list.csv",
        lines(
            "Product;Series;Expiry;Type;Strike",
            "A;S1;20.05.2005;C;7,5",
            "B;S2;20.05.2005;Future;",
            "C;S3;20.05.2005;P;8",
        ),
    )
    write("all/by-name.csv", quotes("symbol", "S2"))
    write("all/by-terms.csv", quotes("expiry,right,strike", "2005-05-20,call,7.50"))
    found = read(None, "all", "--series", "all/list.csv")
    assert [(each["type"], each["product"], each["series"], each["ts"]) for each in found] == [
        (kind, *names, NOON) for names in [("B", "S2"), ("A", "S1")] for kind in ("series", "quote")
    ]
    assert "goes with --series" in refusal(None, "all")


def test_a_mistyped_product_in_a_series_list_is_mentioned():
    write("list", lines("product,series,expiry", "A,S1,2005-05-20", "A.,S2,2005-06-17"))
    result = convert(quotes("symbol", "S1"), "--series", "list", rules=rules_of("A"))
    assert "list: Some series are of products that the rulebook lacks, such as 'A.'" in result.stderr


def test_a_series_list_may_be_names_alone():
    write("list", lines("symbol", OSI_NAME))
    listed, quoted = read(quotes("symbol", UNPADDED), "--series", "list")
    assert (listed["product"], listed["expiry"], listed["right"], listed["strike"]) == (
        "TWX",
        "2016-01-15",
        "call",
        100,
    )
    assert quoted["series"] == OSI_NAME


def test_terms_that_fit_two_series_are_rejected():
    write("list", lines("product,series,expiry", "A,S1,2005-05-20", "B,S2,2005-05-20"))
    assert "S1 of A or S2 of B" in refusal(quotes("expiry", "2005-05-20"), "--series", "list")


def test_a_version_tells_an_adjusted_series_from_the_standard_one():
    rows = ["A;S0;20.05.2005;C;38;0;50", "A;S1;20.05.2005;C;38;1;52,5"]
    write("list", lines("product;series;expiry;right;strike;version;contract size", *rows))
    content = quotes("expiry,right,strike,version", *(f"2005-05-20,C,38,{each}" for each in (1, 0, 2)))
    found = read(content, "--series", "list", rules=rules_of("A"))
    assert [(each["version"], each["contract_size"]) for each in found[:2]] == [(0, 50), (1, 52.5)]
    assert [each["series"] for each in found[2:]] == ["S1", "S0", "A 2005-05-20 call 38 v2"]
    assert "S0 of A or S1 of A" in refusal(
        quotes("expiry,right,strike", "2005-05-20,C,38"), "--series", "list"
    )


def test_a_cancel_with_half_its_terms_is_not_for_every_series():
    content = lines("time,type,product,member,expiry,right,strike", f"{NOON},cancel,A,MM,,C,76")
    assert "expiry is missing" in refusal(content)


@pytest.mark.parametrize(
    ("symbology", "expiry", "name"),
    [
        ("osi", "2005-05-20", "AGR   050520P00076500"),
        ("deribit", "2005-05-06", "AGR-6MAY05-76d5-P"),
        ("wiener-boerse", "2005-05-20", "AGR05Q76.5"),
        ("wiener-boerse", "2005-05-06", "AGR 2005-05-06 put 76.5"),  # a weekly is not the monthly
    ],
)
def test_terms_are_named_by_the_symbology(symbology, expiry, name):
    content = quotes("symbol,expiration,put_call,strike", f"AGR,{expiry},P,76.5")
    assert column("series", content, rules=rules_of("AGR", symbology=symbology)) == [name]


@pytest.mark.parametrize(("listed", "quoted"), [(OSI_NAME, UNPADDED), (UNPADDED, OSI_NAME)])
def test_osi_names_in_json_are_one_series_padded_or_not(listed, quoted):
    write("rules.toml", to_toml(rules_of("TWX", symbology="osi")))
    log = [
        event("series", "08:00", "TWX", series=listed, expiry="2016-01-15", right="call", strike=100),
        event("underlying", "08:00", "TWX", price=100),
        quote("10:00", product="TWX", series=quoted),
        event("heartbeat", "17:30", "TWX"),
    ]
    write("log", as_log(log))
    found = findings_of(command("replay", "log", "--rulebook", "rules.toml", "--out", "-"))
    assert {each.series for each in of_type(found, "violation")} == {listed}
    assert [(day.obliged_seconds, day.quoted_seconds) for day in of_type(found, "day")] == [(30_600, 27_000)]


@pytest.mark.parametrize("symbology", SYMBOLOGIES)
def test_a_name_begins_with_its_product_which_is_how_the_product_is_found(symbology):
    names = SYMBOLOGIES[symbology]("AGR", Calendar("XWBO", set()))
    assert names.write(Contract(date(2015, 5, 15), "call", 76 * PRICE_SCALE)).startswith("AGR")
