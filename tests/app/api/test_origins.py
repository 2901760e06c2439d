"""Only the operator's trusted origins may frame investors' pages, or be led back to."""

import pytest

from prefolio.errors import InvalidInput
from prefolio_service.settings import load_settings
from tests.support.clients import configure
from tests.support.portfolios import on_sqlite
from tests.support.sessions import API, link, session_page, start

FIRM = "https://app.example.com"


def test_origins_are_read_as_a_browser_writes_them(monkeypatch):
    assert load_settings().trusted_origins == ()
    given = "HTTPS://App.Example.com:443/, http://localhost:3000,https://bücher.example"
    monkeypatch.setenv("PREFOLIO_TRUSTED_ORIGINS", given)
    expected = (FIRM, "http://localhost:3000", "https://xn--bcher-kva.example")
    assert load_settings().trusted_origins == expected


@pytest.mark.parametrize(
    "given", ["*", "https://*.example.com", "example.com", f"{FIRM}/app", f"{FIRM};x", "ftp://a.b"]
)
def test_what_is_no_origin_stops_the_server(monkeypatch, given):
    monkeypatch.setenv("PREFOLIO_TRUSTED_ORIGINS", given)
    with pytest.raises(InvalidInput, match=r"PREFOLIO_TRUSTED_ORIGINS: .* is not an origin"):
        load_settings()


@on_sqlite
def test_only_investors_pages_may_be_framed(app, owner):
    def framing(path):
        headers = owner.get(path).headers
        ancestors = headers["content-security-policy"].partition("frame-ancestors ")[2]
        return ancestors, headers.get("x-frame-options")

    session, never = start(owner), ("'none'", "DENY")
    assert framing(link(session)) == never
    configure(app, trusted_origins=FIRM)
    for path in ("/", "/method", link(session), f"{link(session)}/result", "/s/revoked"):
        assert framing(path) == (FIRM, None), path
    for path in ("/advisor", "/advisor/login", session_page(session), "/docs", f"{API}/sessions"):
        assert framing(path) == never, path


@on_sqlite
def test_the_way_back_leads_only_to_a_trusted_origin(app, owner, nobody):
    def refused(address):
        reply = owner.post(f"{API}/sessions", json={"return_url": address})
        return reply.status_code == 422 and "PREFOLIO_TRUSTED_ORIGINS" in reply.text

    assert refused(FIRM)
    configure(app, trusted_origins=FIRM)
    for address in (
        *(f"{FIRM}{ending}" for ending in (".example.org", ":8443/", "@example.org/")),
        *("http://app.example.com", "https://example.org\\@app.example.com", "//app.example.com"),
        *("https://user@app.example.com", "javascript:history.back()", "/done", ""),
    ):
        assert refused(address), address
    session = start(owner, return_url=f'{FIRM}/done?a=1&b="2"')
    result = f"{link(session)}/result"
    assert f'href="{FIRM}/done?a=1&amp;b=%222%22"' in nobody.get(result).text
    assert start(owner, previous=session["id"])["return_url"] == session["return_url"]
    assert start(owner, previous=session["id"], return_url=None)["return_url"] is None
    configure(app, trusted_origins="")
    assert FIRM not in nobody.get(result).text
