"""`quote-monitor series`"""

from datetime import date

import click

from monitor.cli.options import DATE, PRICE, option, rulebook_option


@click.command()
@rulebook_option
@option("--product", required=True)
@option("--date", "day", type=DATE, required=True, metavar="YYYY-MM-DD")
@option("--close", type=PRICE, help="The underlying's last close. Options need it.")
@option("--member", help="Mark what this member must quote. Default: what any member must.")
def series(rulebook_name: str, product: str, day: date, close: int | None, member: str | None) -> None:
    """List the series that the listing rule introduces on a day, and mark the required ones."""
    from monitor.report.series_list import print_series
    from monitor.report.terminal import Terminal
    from monitor.rulebook import load_rulebook

    print_series(Terminal(), load_rulebook(rulebook_name), product, day, close, member)
