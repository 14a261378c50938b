"""Every member and product, worst first."""

from grafana_foundation_sdk.models.dashboard import Dashboard

from monitor.service import catalogue
from tools.dashboards import desk
from tools.dashboards.board import board, choice
from tools.dashboards.panels import graph, table
from tools.dashboards.queries import DUTY, highest, recent


def build() -> Dashboard:
    opened = graph(
        "Violations opened",
        "In the 5 minutes before each point, by rule. It includes those too short for a scrape to see open.",
        "short",
        {"{{rule}}": recent(catalogue.VIOLATIONS, "rule")},
    )
    unjudged = table(
        "Why duties are unjudged",
        "no_events: never heard from. stale: silent for longer than stale_after. input_lost: events were "
        "missed. no_series: nothing is listed. no_reference: the underlying has no price.",
        f"{DUTY}, reason",
        [],
        highest_first=f"{highest(catalogue.UNJUDGED, f'{DUTY}, reason')} == 1",
        empty=desk.NOTHING_LISTED,
    )
    return board(
        "overview",
        "overview",
        "What to fix now, and how much slack is left, for every member and product.",
        [choice("product"), choice("member")],
        [
            (4, desk.headline()),
            (10, [desk.duties()]),
            (8, [desk.quotes_to_fix(), desk.requests_to_answer()]),
            (9, [desk.duty_history()]),
            (8, [opened, unjudged]),
        ],
    )
