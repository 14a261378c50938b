"""Seeded FIX logs: mostly plain quotes, and among them all that may refer to one, or nearly be one."""

from random import Random

from tests.logs.fix.messages import sealed, stamp

SENDERS = [
    ("MM", "VENUE", ""),
    ("mm2", "VENUE", "537=1|"),
    ("HUB", "VENUE", "115=MM3|"),
    ("HUB", "VENUE", "453=1|448=MM4|447=D|452=66|"),
    ("HUB", "VENUE", "43=N|"),
    ("MM", "CME", ""),
]
NAMES = [
    "55=X1",
    "55=X2",
    "55=X3|167=OPT|207=XWBO",
    "55=X1|48=11|22=8",
    "48=11",
    "48=12",
    "55=ES|48=12",
    "55=ES|107=ESZ4 C5000|48=12",
    "107=ESZ4 C5000",
    "55=ES",
    "55=[N/A]|48=11|202=N/A",
    "55=ES|541=20240315|201=1|202=50.0",
    "55=ES|200=202403|461=OC|202=50",
]
ODD_NUMBERS = [
    "0",
    "0.0",
    "-1",
    "01.50",
    "1.",
    ".5",
    "1e1",
    "x",
    "0.30000000000000004",
    "1.123456789",
    "1234.5677",
    "99999999999999",
    "2.5",
]
ODD_FIELDS = [
    *[
        "537=0",
        "537=2",
        "537=3",
        "537=9",
        "43=Y",
        "97=Y",
        "38=5",
        "293=7",
        "58=a=b",
        "58=8=FIX.4.4",
        "58=é",
        "58=",
        "5000=1",
        "20001=x",
        "0132=1",
    ],
    *[
        "132=3",
        "55=X2",
        "311=ES",
        "299=e",
        "302=1",
        "295=1",
        "296=1",
        "35=S",
        "34=0",
        "34=x",
        "9771=A",
        "95=1",
        "1166=m",
        "167=FUT",
        "49=MM",
        "x",
    ],
    *(f"{tag}={stamp(seconds)}" for tag in (60, 62, 367) for seconds in (20, 150, 2000)),
    *(f"60=20240304-09:00:{end}" for end in ("60", "01Z", "01.", "01", "01.123456789", "1")),
    "60=20241304-09:00:00",
    "117=" + "q" * 129,
]


class Traffic:
    def __init__(self, seed):
        self.random = random = Random(seed)
        self.senders = random.sample(SENDERS, random.randint(1, 4))
        self.names = random.sample(NAMES, random.randint(1, 6))
        self.oddness = random.choice([0, 0.01, 0.04])
        self.others = random.choice([0.03, 0.15, 0.4])
        self.id_count = random.choice([1, 5, 10**6])
        self.is_masked = random.random() < 0.15
        self.skips = random.choice([0, 0, 0.03, 0.9])  # how often numbers are left out
        self.admin = random.choice([0, 0.01, 0.1])
        self.seconds, self.numbers, self.sent = 10, {}, []

    def lines(self, count):
        for _ in range(count):
            self.seconds += self.random.choice([0, 0, 0.001, 0.5, 3, 25])
            is_other = self.sent and self.random.random() < self.others
            make = self._of_the_session if self.random.random() < self.admin else self._quote
            yield self._written(self._other() if is_other else make())

    def _of_the_session(self):
        random = self.random
        ends = random.choice(self.senders)[:2][:: random.choice([1, -1])]
        last = self.numbers.get(ends, 0)
        kind, body = random.choice(
            [
                *[("0", "112=t")] * 4,
                ("5", "58=bye"),
                ("A", f"108=30|9001={random.choice('YN')}"),
                ("2", f"7={random.randint(1, last + 1)}|16=0"),
                ("4", f"123={random.choice('YN')}|36={last + random.randint(-1, 4)}"),
                ("q", "530=7"),
                ("U1", random.choice(self.names)),
            ]
        )
        return self._message(kind, *ends, body)

    def _is_odd(self):
        return self.random.random() < self.oddness

    def _entry(self, name):
        random, fields = self.random, [name]
        for price, size, usual in ((132, 134, random.randint(1, 3)), (133, 135, 9.5)):
            if random.random() < 0.9:
                for tag, value in ((price, usual), (size, random.choice([10, 10, 20, 0]))):
                    if not self._is_odd():
                        fields.append(f"{tag}={random.choice(ODD_NUMBERS) if self._is_odd() else value}")
        if random.random() < 0.3:
            fields.append(f"60={stamp(self.seconds - random.choice([0, 0.5, 4, 70]))}")
        return "|".join(fields)

    def _quote(self):
        random = self.random
        sender, target, parties = random.choice(self.senders)
        quote_id, name = f"q{random.randrange(self.id_count)}", random.choice(self.names)
        body = parties + random.choice([f"117={quote_id}|"] * 6 + [f"1166={quote_id}|", ""])
        if random.random() < 0.7:
            kind, body = "S", body + self._entry(name)
        else:
            sets = [[name, *random.choices(self.names, k=random.choice([0, 0, 1, 2]))]]
            sets += [[random.choice(self.names)]] * (random.random() < 0.3)
            body += (
                random.choice(["", f"60={stamp(self.seconds - 1)}|"]) + f"296={len(sets) + self._is_odd()}"
            )
            kind, has_ids = "i", random.random() < 0.8
            for index, names in enumerate(sets):
                body += (
                    f"|302={index}{random.choice(['', '|311=ES|304=1'])}|295={len(names) + self._is_odd()}"
                )
                body += "".join(f"|{f'299=e{n}|' * has_ids}{self._entry(e)}" for n, e in enumerate(names))
        fields = body.split("|")
        while self._is_odd() or self._is_odd():
            fields.insert(random.randint(0, len(fields)), random.choice(ODD_FIELDS))
        message = self._message(kind, sender, target, "|".join(fields))
        self.sent.append((sender, target, parties, quote_id, name, message))
        return message

    def _message(self, kind, sender, target, body):
        step = self.random.choice([-2, 0, 2, 2, 3, 7]) if self.random.random() < self.skips else 1
        number = self.numbers[sender, target] = max(self.numbers.get((sender, target), 0) + step, 1)
        width = 6 if sender == "mm2" else 1
        return f"35={kind}|34={number:0{width}}|49={sender}|56={target}|52={stamp(self.seconds)}|{body}"

    def _other(self):
        random = self.random
        sender, target, parties, quote_id, name, message = random.choice(
            self.sent[-random.choice([1, 4, 40]) :]
        )
        _, number, _, _, sent, body = message.split("|", 5)
        head, now = message[: message.index(sent)], stamp(self.seconds)
        fill = f"{parties}150=F|54={random.randint(1, 2)}|32=4|31=2|{name}"
        answers = [
            ("AI", f"117={quote_id}|297={random.choice([0, 5, 5, 6, 7, 9, 99])}"),
            ("AI", f"117={quote_id}|297={random.choice([0, 16])}|{name}|134={random.choice([6, 10, 20])}"),
            ("AI", f"1166={quote_id}|297=5"),
            ("AI", f"{name}|297=5"),
            ("b", f"117={quote_id}|297=0|296=1|302=0|295=1|299=e0|368=1"),
            ("b", f"117={quote_id}|297=0|296=1|302=0|295=1|299=e0|1167=5|54=1"),
            ("3", f"45={number[3:]}"),
            ("j", f"372=S|379={quote_id}"),
            ("8", fill),
            ("8", f"{fill}|117={quote_id}"),
            ("8", f"{fill}|11=e0"),
            ("8", f"150=4|54=1|117={quote_id}|{name}"),
            ("8", f"150=D|54=1|151=10|117={quote_id}|{name}"),
            ("R", f"131=r{len(self.sent)}|146=1|{name}"),
            ("d", f"55=ES|48={random.randint(11, 12)}|541=20240315|201=0|202=45"),
            ("W", f"{name}|268=1|269=0|270=1|271=5|282={random.choice(['MM3', 'MM9'])}"),
        ]
        scopes = ["298=4", f"298=5|117={quote_id}", f"298=1|295=1|{name}", "298=100|302=0", "298=3|311=ES"]
        scopes += ["298=2|167=OPT", "298=6|537=1"]
        choice = random.random()
        if choice < 0.55:
            kind, body = random.choice(answers)
            return self._message(kind, target, sender, body)
        if choice < 0.75:
            return self._message("Z", sender, target, parties + random.choice(scopes))
        if choice < 0.8:
            self.numbers[sender, target] = 0
            return self._message("A", sender, target, "98=0")
        return random.choice(
            [
                message,
                f"{head}52={now}|43=Y|122={sent[3:]}|{body}",
                self._message(message[3], sender, target, f"97=Y|{body}"),
            ]
        )

    def _written(self, message):
        random = self.random
        line = sealed(message, random.choice(["FIX.4.2", "FIXT.1.1", "FIX.5.0SP2"]))
        if self.is_masked or self._is_odd():
            line = line[:-4] + "000\x01"
        if self._is_odd():
            at = random.randrange(len(line))
            line = line[:at] + random.choice(["", "\0", "|", "=", " ", "\n"]) + line[at + 1 :]
        if self._is_odd():
            line = random.choice(
                [line[: random.randrange(len(line))], line + line, line + " x", "|35=S" + line]
            )
        line = line.replace("\x01", random.choice(["^A", " | ", "| "] if self._is_odd() else "\x01\x01|"))
        return (
            random.choice(["", "", "09:00 a=b : "]) + line + random.choice(["\n", "\n", "\r\n", "\r", "\n\n"])
        )
