from pathlib import Path

from tests.cli.logs import BREACH
from tests.support import as_log, command, future_rules, to_toml


def rows(result):
    return [line.split() for line in result.stdout.splitlines()]


def test_a_looser_agreement_changes_the_verdict(replay):
    Path("new.toml").write_text(to_toml(future_rules(min_presence=0.9, grace="1m")))
    result = replay("--compare", "new.toml", "--fail-on-breach", "--report", "r.html", log=BREACH)
    # 90 s of 8.5 hours are lost under both, and the grace forgives 60 of them.
    old, new = ["breach", "99.70%", "permanent", "0/0"], ["compliant", "99.70%", "90%", "0/0"]
    assert ["2005-04-18", "FUT", "MM", *old, *new, "changed"] in rows(result)
    assert ["missing_quote", "1", "1", "min", "30", "s", "1", "30", "s"] in rows(result)
    assert "Verdicts that change: 1 of 1." in result.stdout
    assert "Verdicts that change: 1 of 1." in Path("r.html").read_text()
    assert result.exit_code == 1


def test_a_member_whom_only_one_rulebook_obliges_and_a_log_from_a_pipe(replay):
    Path("new.toml").write_text(to_toml(future_rules(member="NEW")))
    result = command("replay", "-", "--rulebook", "rules.toml", "--compare", "new.toml", input=as_log(BREACH))
    assert [row[2:5] for row in rows(result) if row[-1:] == ["changed"]] == [
        ["MM", "breach", "99.70%"],
        ["NEW", "not", "judged"],
    ]
    assert "B: Ignored: 3 events" in result.stdout
