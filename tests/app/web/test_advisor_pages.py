from tests.support.portfolios import on_sqlite
from tests.support.sessions import fetch, session_page, start


def test_a_revoked_link_stays_dead(owner, nobody):
    session = start(owner)
    owner.post(f"{session_page(session)}/link")
    assert fetch(owner, session)["url"] is None
    assert nobody.get(session["url"]).status_code == 404
    owner.post(f"{session_page(session)}/link", data={"active": "yes"})
    assert nobody.get(fetch(owner, session)["url"]).status_code == 200
    assert nobody.get(session["url"]).status_code == 404


@on_sqlite
def test_the_log_gives_each_stated_capacity(owner):
    session = start(owner)
    for fields in ({"loss": "20%"}, {"no_limit": "yes"}):
        owner.post(f"{session['url']}/capacity", data=fields)
    page = owner.get(session_page(session)).text
    assert "Stated capacity for loss ($20,000)" in page
    assert "Stated capacity for loss (any loss)" in page
