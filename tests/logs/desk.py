"""Random tables of a desk's quotes, in many spellings, with now and then a row that is wrong."""

import io
import json
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from tests.logs.files import write
from tests.support import future_rules, to_toml

VIENNA = ZoneInfo("Europe/Vienna")
PRODUCTS = ("FUT", "GUT", "HUT")
# The second and the third lead into the hour that the clocks skip, and the one that they repeat.
STARTS = ("2005-04-18T06:58:30Z", "2005-03-27T00:57:00Z", "2005-10-30T00:55:00Z")
SIDES = ("bid", "bid_size", "ask", "ask_size")
ODD_CELLS = [
    *("", " ", "-", "NA", "#N/A", "0", "0.0", "-1", "1e2", "1,5", "1.500", "1,500", "10.5", "1" * 20, " 10"),
    *(
        "mm",
        "fut",
        "FUT 1",
        "X",
        "é",
        "\0",
        '"',
        '"a',
        'a"b',
        '"a\nb"',
        '"10"',
        "a" * 300,
        "a" * 1100,
        "cancel",
    ),
    *("2005-04-18T07:00:60Z", "2005-04-18T07:00:01.Z", "2006-04-18T07:00:01Z", "1805-04-18T07:00:01Z"),
    *("2005-04-18T07:00:01:5Z", "2005-04-18T07:00:01.1234567890123Z", "111380760x", "0113807600"),
]
ODD_LINES = ["", "x", '"', ",,,", "\x1a"]


def _local(moment, form):
    return moment.astimezone(VIENNA).strftime(form)


def _epoch_us(moment):
    return (moment - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(microseconds=1)


TIMES = [
    lambda at: {"ts": at.isoformat().replace("+00:00", "Z")},
    lambda at: {"ts": at.astimezone(VIENNA).isoformat(" ", "milliseconds")},
    lambda at: {"time": _local(at, "%d.%m.%Y %H:%M:%S,%f")},
    lambda at: {"time": _local(at, "%m/%d/%Y %I:%M:%S.%f789 %p")},
    lambda at: {"date": _local(at, "%Y%m%d"), "time": _local(at, "%H:%M:%S.%f")},
    lambda at: {"trade_date": _local(at, "%Y-%m-%d"), "time": _local(at, "%H:%M:%S")},
    lambda at: {"date": _local(at, "%Y-%m-%d"), "time": int(_local(at, "1%H%M%S%f")[1:] + "0")},
    lambda at: {"date": _local(at, "%Y-%m-%d"), "ts": _epoch_us(at) // 1000},
    lambda at: {"ts": _epoch_us(at) * 1000 + 999},
    lambda at: {"ts": _epoch_us(at)},
    lambda at: {"ts": Decimal(_epoch_us(at)).scaleb(-6)},
    lambda at: {"ts": at},
    lambda at: {"ts": at.astimezone(VIENNA)},
    lambda at: {"ts": at.astimezone(VIENNA).replace(tzinfo=None)},
    lambda at: {"date": at.astimezone(VIENNA).date(), "time": at.astimezone(VIENNA).time()},
]
CONTRACTS = [
    lambda product, month: {"product": product, "series": f"{product}{month}"},
    lambda product, month: {"symbol": f"{product}{month}"},
    lambda product, month: {"product": product.lower(), "symbol": f"{product}  {month}"},
    lambda product, month: {"root": product, "expiry": f"2030-0{month}-20"},
]
# With the chance of a second value. Most of these then stop the reading.
LABELS = ("venue", "exchange", "trader", "badge", "account", "pod", "level", "sequence", "last", "type")


class Desk:
    """Writes rules.toml and logs into the working directory. `arguments` name them."""

    def __init__(self, random, format, is_shuffled=False):
        self.random, self.format = random, format
        self.time, self.contract = random.choice(TIMES), random.choice(CONTRACTS)
        self.labels = {each: random.choice([0, 0, 0.002, 0.4]) for each in LABELS if random.random() < 0.1}
        self.has_ids, self.number = random.random() < 0.4, random.choice([float, Decimal, str])
        self.odds = random.choice([0, 0, 0.003, 0.02])
        self.start = datetime.fromisoformat(random.choices(STARTS, [8, 1, 1])[0])
        self.arguments = ["market.jsonl", "--rulebook=rules.toml", "--ignore-column=pod"][
            : random.choice([2, 3])
        ]
        self._write_rules()
        rows, others = self._events()
        if is_shuffled:
            random.shuffle(rows)
        write("market.jsonl", "".join(json.dumps(each) + "\n" for each in others))
        cut = random.choice([0, 0, len(rows) // 2])
        for index, part in enumerate([rows[: cut + 20], rows[cut:]] if cut else [rows]):
            write(name := f"quotes{index}", getattr(self, f"_{format}")(part))
            self.arguments.append(name)
        if random.random() < 0.25:
            at = (self.start + (self.end - self.start) * 2 / 3).isoformat()
            updates = (f"{at},{each},MM,{each}1,BID,1.25,10\n" for each in PRODUCTS)
            write("updates", "ts,product,member,series,type,price,size\n" + "".join(updates))
            self.arguments.append("updates")
        self.arguments += [f"--where={each}=A" for each in self.labels if random.random() < 0.2]
        self.arguments += ["--empty-side=unchanged"] * (random.random() < 0.2) + ["--side-rows=quotes"]

    def _write_rules(self):
        codes = self.random.choice([{}, {}, {"codes": ["A"]}, {"codes": ["A", "B"]}])
        rules = future_rules(codes, quotes_by=self.random.choice(["member", "member", "trader"]))
        rules["products"] = dict.fromkeys(PRODUCTS, rules["products"]["FUT"])
        duty = rules["obligations"][0]
        rules["obligations"] = [duty | {"product": p, "member": m} for p in PRODUCTS for m in ("MM", "Mü")]
        write("rules.toml", to_toml(rules))

    def _events(self):
        random, at, rows = self.random, self.start, []

        def event(kind, product, **fields):
            return {"type": kind, "ts": at.isoformat(), "product": product, **fields}

        def listing(product, month, name=""):
            return event("series", product, series=name or f"{product}{month}", expiry=f"2030-0{month}-20")

        others = [listing(product, 1) for product in PRODUCTS]
        for number in range(400):
            at += timedelta(microseconds=random.choice([0, 1, 250_000, 1_000_000, 3_123_456]))
            at += timedelta(days=random.random() < 0.001)
            product, member = random.choice(PRODUCTS), random.choices(["MM", "Mü", "XX"], [20, 9, 1])[0]
            whose = {"member": member, "series": f"{product}1"}
            if random.random() < 0.08:
                choices = [
                    event("fill", product, side="ask", size=4, **whose),
                    event("cancel", product, member=member),
                    event("quote_request", product, request_id=str(number), series=f"{product}1"),
                    listing(product, 2),
                    listing(product, 2, f"{product} 2"),
                ]
                others.append(random.choices(choices, [9, 4, 9, 4, 1])[0])
            late = timedelta(seconds=5 * (random.random() < self.odds / 10))
            row = (
                self.time(at - late)
                | self.contract(product, random.choice([1, 1, 1, 2]))
                | {"member": member}
            )
            rows.append(
                row | self._side("bid", "1", "1.25") | self._side("ask", "2.5", "3") | self._rest(number)
            )
        self.end = at
        return rows, others

    def _side(self, side, *prices):
        price, size = self.number(self.random.choice(prices)), self.random.choice([5, 10, 10, 20])
        cells = self.random.choices([(price, size), (None, None), (price, 0), (None, size)], [60, 2, 1, 1])[0]
        return dict(zip((side, f"{side}_size"), cells, strict=True))

    def _rest(self, number):
        values = {"level": (1, 2), "sequence": (number, 0), "last": (1.5, 2.5), "type": ("quote", "cancel")}
        rest = {
            name: values.get(name, ("A", self.random.choice(["B", "a", None])))[self.random.random() < chance]
            for name, chance in self.labels.items()
        }
        return rest | (
            {"quote_id": self.random.choice([f"q{number}"] * 9 + [None, "-"])} if self.has_ids else {}
        )

    def _spoiled(self, cell):
        return self.random.choice(ODD_CELLS) if self.random.random() < self.odds / 3 else cell

    def _csv(self, rows):
        random = self.random
        delimiter, end = random.choice(",;\t"), random.choice(["\n", "\n", "\r\n", "\r"])
        quotes_all = random.random() < 0.3

        def text(cell):
            written = "" if cell is None else str(cell)
            return f'"{written}"' if quotes_all or delimiter in written else written

        lines = [delimiter.join(rows[0])]
        for row in rows:
            lines.append(delimiter.join(self._spoiled(text(cell)) for cell in row.values()))
            if random.random() < self.odds:
                lines.append(random.choice([*ODD_LINES, lines[0], lines[-1] + delimiter, lines[-1][:-9]]))
        return (end.join(lines) + random.choice(["", end])).encode(random.choice(["utf-8"] * 7 + ["cp1252"]))

    def _sides(self, rows):
        """CSV with a row for each side, which a column of its own names, or the type."""
        random, halves = self.random, []
        naming = random.choice([lambda side: {"side": side}, lambda side: {"type": side.upper()}])
        for row in rows:
            rest = {name: cell for name, cell in row.items() if name not in (*SIDES, "type", "last")}
            for side in random.choice([["bid"], ["ask"], ["bid", "ask"]]):
                size = random.choices([row[f"{side}_size"], 2.5], [9, 1])[0]
                halves.append(rest | naming(side) | {"price": row[side], "size": size})
        return self._csv(halves)

    def _json(self, rows):
        """Lines of objects whose keys are not ours."""
        random, lines = self.random, []
        names, omits_nulls = {"bid": "bid_price", "ask_size": "ask_qty"}, random.random() < 0.5
        for row in rows:
            fields = {
                names.get(k, k): self._spoiled(v) for k, v in row.items() if v is not None or not omits_nulls
            }
            if random.random() < self.odds:
                fields[random.choice(["x", "account"])] = random.choice([1, None, "a", {"a": 1}, [1], True])
            lines.append(line := json.dumps(fields, default=str, ensure_ascii=False))
            if random.random() < self.odds:
                lines.append(random.choice(["", "junk", line[:-9], line[:-1] + ',"bid_price":2}', "{}"]))
        return "\n".join(lines).encode()

    def _parquet(self, rows):
        arrow, columns = pytest.importorskip("pyarrow"), {}
        for name in rows[0]:
            column = arrow.array([row[name] for row in rows])
            if column.type == arrow.string():
                column = arrow.array([self._spoiled(row[name]) for row in rows], arrow.string())
                forms = [column, column.dictionary_encode(), column.cast(arrow.large_string())]
                column = self.random.choice(forms)
            elif column.type == arrow.float64():
                column = column.cast(self.random.choice([arrow.float64(), arrow.float32()]))
            elif name in SIDES and column.type == arrow.int64():
                column = column.cast(self.random.choice([arrow.int64(), arrow.int16(), arrow.float64()]))
            elif arrow.types.is_timestamp(column.type):
                column = column.cast(arrow.timestamp(self.random.choice(["us", "ns"]), column.type.tz))
            columns[name] = column
        file = io.BytesIO()
        pytest.importorskip("pyarrow.parquet").write_table(arrow.table(columns), file, row_group_size=170)
        return file.getvalue()
