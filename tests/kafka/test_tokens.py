"""Where tokens come from. No broker is needed."""

import asyncio
import base64
import os
import sys
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import pytest

from monitor.stream import tokens
from monitor.stream.internals import LoginError
from tests.kafka.issuers import CLIENT_ID, CLIENT_SECRET, TokenEndpoint, dummy_aws_environment
from tests.kafka.secured import make_certificates
from tests.needs import need
from tests.support import command
from tools.broker import HOST, free_port


@pytest.fixture
def endpoint():
    with TokenEndpoint(life_seconds=100) as started:
        yield started


@pytest.fixture
def clock(monkeypatch):
    made = SimpleNamespace(seconds=0)
    monkeypatch.setattr(tokens, "time", SimpleNamespace(monotonic=lambda: made.seconds))
    monkeypatch.setattr(tokens, "_RENEWAL_WAIT_SECONDS", None)  # however busy the machine is
    return made


def source_at(endpoint, secret=CLIENT_SECRET, cafile=None):
    return tokens.from_endpoint(endpoint.url, CLIENT_ID, secret, "kafka read", cafile)


async def test_one_token_serves_all_connections_for_half_its_life(endpoint, clock):
    provider = tokens.Tokens(source_at(endpoint))
    assert set(await asyncio.gather(*(provider.token() for _ in range(20)))) == set(endpoint.issued)
    clock.seconds = 49
    await provider.token()
    assert endpoint.forms == [{"grant_type": ["client_credentials"], "scope": ["kafka read"]}]
    clock.seconds = 50
    assert await provider.token() == endpoint.issued[1]


async def test_a_token_outlasts_an_outage_of_the_endpoint_until_it_expires(endpoint, clock):
    provider = tokens.Tokens(source_at(endpoint))
    first = await provider.token()
    endpoint.answer, clock.seconds = (503, "busy"), 99
    assert [await provider.token() for _ in range(5)] == [first] * 5 and len(endpoint.forms) == 2
    clock.seconds = 100
    with pytest.raises(LoginError, match="answered 503"):
        await provider.token()
    endpoint.answer, clock.seconds = None, 101
    assert await provider.token() == endpoint.issued[1]


async def test_a_refused_token_is_replaced(endpoint, clock):
    provider = tokens.Tokens(source_at(endpoint))
    await provider.token()
    provider.note_refusal()
    clock.seconds = 1
    assert await provider.token() == endpoint.issued[1]


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (None, r"answered 401 \(invalid_client\) to 'the:monitor'$"),
        ((302, {}), "answered 302"),
        ((200, "<html>"), "sent no access_token"),
        ((200, {"access_token": "two\x01parts"}), "sent no access_token"),
    ],
)
def test_what_an_endpoint_answers_instead_of_a_token_is_named(endpoint, answer, words):
    endpoint.answer = answer
    with pytest.raises(LoginError, match=words):
        source_at(endpoint, "wrong")()
    assert len(endpoint.forms) == 1


@pytest.mark.parametrize(("fields", "life_seconds"), [({"expires_in": "3599"}, 3599), ({}, 60)])
def test_a_lifetime_may_be_text_or_missing(endpoint, fields, life_seconds):
    endpoint.answer = 200, {"access_token": "t", **fields}
    assert source_at(endpoint)().good_for_seconds == life_seconds


def test_an_endpoints_certificate_is_verified(tmp_path):
    need("openssl", "it makes the certificates")
    make_certificates(tmp_path)
    with TokenEndpoint(certificates=tmp_path) as endpoint:
        with pytest.raises(LoginError, match="certificate verify failed"):
            source_at(endpoint)()
        assert source_at(endpoint, cafile=str(tmp_path / "authority.pem"))().text == endpoint.issued[0]


async def test_a_token_file_is_read_again_and_may_be_caught_half_replaced(tmp_path, clock):
    path = tmp_path / "token"
    provider = tokens.Tokens(tokens.from_file(str(path)))
    path.write_text('{"access_token":"one"}')
    with pytest.raises(LoginError, match="one token and nothing else"):
        await provider.token()
    for content, token in ((b"one\n", "one"), (b"", "one"), ("two\r\n".encode("utf-16"), "two")):
        path.write_bytes(content)
        clock.seconds += 1
        assert await provider.token() == token


def test_a_token_for_msk_is_a_signed_request_to_connect(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    for name, value in dummy_aws_environment(tmp_path).items():
        monkeypatch.setenv(name, value)
    token = tokens.from_aws("eu-central-1")()
    request = urlsplit(base64.urlsafe_b64decode(token.text + "==").decode())
    fields = {name: value for name, (value,) in parse_qs(request.query).items()}
    assert (request.hostname, fields["Action"]) == (
        "kafka.eu-central-1.amazonaws.com",
        "kafka-cluster:Connect",
    )
    key, _, *scope = fields["X-Amz-Credential"].split("/")
    assert (key, *scope) == ("DUMMYKEYID", "eu-central-1", "kafka-cluster", "aws4_request")
    assert fields["X-Amz-Signature"] and token.renew_in_seconds < token.good_for_seconds <= 900


BEARER = "--security-protocol SASL_SSL --sasl-mechanism OAUTHBEARER"
CLIENT = f"{BEARER} --sasl-oauth-client-id me --sasl-oauth-client-secret-file file --sasl-oauth-token-url"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (BEARER, "exactly one of"),
        (f"{BEARER} --sasl-oauth-token-file file --sasl-aws-region r", "exactly one of"),
        (f"{BEARER} --sasl-oauth-token-url https://{HOST}", "needs --sasl-oauth-client-id"),
        (f"{BEARER} --sasl-oauth-token-file file --sasl-oauth-scope s", "no effect without"),
        (f"{BEARER} --sasl-oauth-token-file file --sasl-oauth-extension a.b=c", "is not KEY=VALUE"),
        (f"{BEARER} --sasl-oauth-token-file file --sasl-username me", "no effect with --sasl-mechanism"),
        (f"{BEARER} --sasl-aws-region r", "pip install '.[msk]'"),
        (f"{CLIENT} http://provider.invalid/token", "must be an https:// address"),
        (f"{CLIENT} https://me:secret@{HOST}/token", "no password in it"),
        (f"{CLIENT} https://{HOST}:port/token", "must be an https:// address"),
        ("--sasl-oauth-token-file file", "no effect with --security-protocol"),
        ("--sasl-mechanism GSSAPI", "no effect with --security-protocol"),
        ("--security-protocol SASL_SSL --sasl-mechanism GSSAPI", "pip install '.[kerberos]'"),
    ],
)
def test_options_that_cannot_work_are_named_before_any_connection(tmp_path, monkeypatch, options, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").write_text("text")
    for module in ("gssapi", "aws_msk_iam_sasl_signer.MSKAuthTokenProvider"):
        monkeypatch.setitem(sys.modules, module, None)
    result = command("record", "--bootstrap-servers", f"{HOST}:{free_port()}", *options.split())
    assert result.exit_code == 2 and words in result.stderr
