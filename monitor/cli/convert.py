"""`quote-monitor convert`"""

import click

from monitor.cli.options import option
from monitor.cli.output import writing
from monitor.cli.reading import LogOptions, RejectionPrinter, optional_rulebook_option, reading_options
from monitor.errors import InputError


@click.command()
@click.argument("logs", nargs=-1, required=True, metavar="LOG...")
@option("--out", default="-", metavar="FILE|-", help="Gzipped if it ends in .gz.")
@optional_rulebook_option
@reading_options
def convert(logs: tuple[str, ...], out: str, rulebook_name: str | None, log_options: LogOptions) -> None:
    """Write logs of any format as JSON lines in time order, to show how they are read."""
    from monitor import codec
    from monitor.report.words import count
    from monitor.rulebook import load_rulebook

    inputs = log_options.open(logs, load_rulebook(rulebook_name) if rulebook_name else None)
    rejections, event_count = RejectionPrinter(), 0
    with writing(out, [rulebook_name or "", *(source.path for source in inputs.sources)]) as file:
        for batch in inputs.once_in_time_order(rejections):
            file.write(b"\n".join(map(codec.encode, batch)) + b"\n")
            event_count += len(batch)
        if not event_count:
            raise InputError("\n".join([*inputs.remarks(), "nothing to convert: the input has no event"]))
    rejections.conclude(inputs, f"Converted {count(event_count, 'event')}.")
