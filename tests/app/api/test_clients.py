"""A firm's own ids for its clients, and the routes for clients and links."""

from prefolio_service.services.accounts.advisors import find_advisor
from tests.support.advising import listed
from tests.support.clients import advisor_client
from tests.support.firms import path_of
from tests.support.portfolios import on_sqlite
from tests.support.sessions import API, answer, fetch, link, ok, session_page, start


def found(client, what, **query):
    return [each["id"] for each in ok(client.get(f"{API}/{what}", params=query))["items"]]


def test_an_external_id_decides_the_client_and_is_matched_exactly(owner, outsider):
    ids = ("aB3x", "Ab3X", "C-1", "C-17", "C-1 ", "C_%", "label:same")
    sessions = {each: start(owner, external_id=each, label="Same") for each in ids}
    by_label = start(owner, label="Same")
    assert len({each["client"] for each in (*sessions.values(), by_label)}) == len(ids) + 1
    for external_id, session in sessions.items():
        assert session["external_id"] == external_id
        assert found(owner, "sessions", external_id=external_id) == [session["id"]]
        assert found(owner, "clients", external_id=external_id) == [session["client"]]
    assert found(outsider, "sessions", external_id="C-1") == []
    assert owner.get(f"{API}/sessions", params={"external_id": ""}).status_code == 422

    later = start(owner, external_id="C-1", label="Married name")
    client = ok(owner.get(f"{API}/clients/{later['client']}"))
    assert client["sessions"] == [later["id"], sessions["C-1"]["id"]]
    assert (client["external_id"], client["name"]) == ("C-1", "Same")
    assert start(outsider, external_id="C-1")["client"] != client["id"]


def test_a_review_keeps_the_id_or_gives_one_and_never_crosses_clients(owner):
    old, other = start(owner, label="Client 17"), start(owner, external_id="C-2")
    for previous, external_id in ((old, "C-2"), (other, "C-1")):
        body = {"previous": previous["id"], "external_id": external_id}
        refused = owner.post(f"{API}/sessions", json=body)
        assert (refused.status_code, refused.json()["detail"][:12]) == (422, "external_id:")
    second = start(owner, previous=old["id"], external_id="C-1")
    third, fresh = start(owner, previous=second["id"]), start(owner, external_id="C-1")
    for each in (fetch(owner, old), second, third, fresh):
        assert (each["client"], each["external_id"]) == (old["client"], "C-1")


@on_sqlite
def test_the_pages_show_the_id_and_keep_it_through_a_new_name(owner):
    session = start(owner, external_id="C-1")
    assert listed(owner, search="C-1") == ["C-1"]
    page = f"/advisor/clients/{session['client']}"
    assert "C-1" in owner.post(page, data={"name": "Client 17", "review_on": "2030-01-31"}).text
    owner.post(f"{session_page(session)}/label", data={"label": "Client 17"})
    assert start(owner, external_id="C-1")["client"] == fetch(owner, session)["client"]


def test_a_hand_over_keeps_ids_and_merges_nobody(app, db, owner, outsider):
    leaver = advisor_client(app, "leaver@example.com")
    moved, twin = start(leaver, external_id="C-1"), start(leaver, external_id="C-2")
    own = start(outsider, external_id="C-2")
    giver, heir = (find_advisor(db, f"{name}@example.com").id for name in ("leaver", "outsider"))
    owner.post(f"/advisor/team/{giver}/handover", data={"heir": heir})
    assert set(found(outsider, "clients", external_id="C-2")) == {twin["client"], own["client"]}
    for each in (moved, own):
        assert start(outsider, external_id=each["external_id"])["client"] == each["client"]


def test_erasing_a_client_leaves_the_others(owner, nobody):
    gone, kept = start(owner, external_id="C-1"), start(owner, external_id="C-17")
    assert owner.delete(f"{API}/clients/{gone['client']}").status_code == 204
    assert (found(owner, "clients"), found(owner, "sessions")) == ([kept["client"]], [kept["id"]])
    assert owner.get(f"{API}/clients/{gone['client']}").status_code == 404
    assert nobody.get(link(gone)).status_code == 404


def test_a_link_can_be_replaced_and_revoked(owner, nobody):
    session = start(owner)
    replaced = ok(owner.post(f"{path_of(session)}/link"))
    assert [nobody.get(link(each)).status_code for each in (session, replaced)] == [404, 200]
    assert ok(owner.delete(f"{path_of(session)}/link"))["url"] is None
    assert nobody.get(link(replaced)).status_code == 404
    assert len(answer(owner, session)["answers"]) == 1
