"""The firm's name, logo and disclosure."""

import io
import re

import pytest
from PIL import Image, PngImagePlugin
from pypdf import PdfReader

from tests.support.portfolios import on_sqlite, pdf_pages
from tests.support.sessions import link, session_page, start

FIRM = {"name": "Alder & <b>Birch</b>", "disclosure": "Regulated <i>here</i>.\r\nSecond line."}


def image(kind="PNG", size=(300, 100), mode="RGB", **options):
    output = io.BytesIO()
    Image.new(mode, size).save(output, kind, **options)
    return output.getvalue()


def save(client, logo=None, **fields):
    return client.post("/advisor/firm", data=FIRM | fields, files=logo and {"logo": ("a", logo)})


def test_the_firm_is_on_every_page_as_text(owner, nobody):
    session = start(owner)
    save(owner, image("JPEG"))
    pages = [nobody.get(path) for path in ("/", link(session), "/advisor/login", "/nowhere")]
    for page in (*pages, owner.get("/advisor/invite"), owner.get(session_page(session))):
        assert "<span>Alder &amp; &lt;b&gt;Birch" in page.text
        assert "Regulated &lt;i&gt;here&lt;/i&gt;.\nSecond line." in page.text
    logo = re.search(r'class="firm-logo" src="(.*?)"', pages[0].text)[1]
    assert nobody.get(logo).headers["content-type"] == "image/png"

    assert logo in save(owner, name="Renamed").text
    assert logo not in save(owner, image(size=(50, 50))).text
    assert "firm-logo" not in save(owner, remove_logo="yes").text
    assert nobody.get(logo).status_code == 404


@on_sqlite
def test_a_visitor_without_an_advisor_gets_nothing_of_the_firm(owner, nobody):
    def marks():
        report = nobody.get(f"{home}/report.pdf").content
        pages = [nobody.get(home + path).text for path in ("", "/result", "/portfolios")]
        texts = [*pages, " ".join(pdf_pages(report))]
        logos = [PdfReader(io.BytesIO(report)).pages[0].images, *("firm-logo" in p for p in pages)]
        return {
            *(word in text for text in texts for word in ("Alder", "Regulated")),
            *map(bool, logos),
        }

    save(owner, image())
    home = nobody.post("/", data={"scheme": "random"}).url.path
    assert marks() == {False}
    nobody.post(f"{home}/share", data={"email": "owner@example.com", "label": "Client 17"})
    assert marks() == {True}


@on_sqlite
def test_only_a_logos_pixels_are_kept(owner):
    remark = PngImagePlugin.PngInfo()
    remark.add_text("Comment", "<script>")
    save(owner, image(size=(2000, 1000), pnginfo=remark) + b"<script>")
    served = owner.get("/firm/logo.png").content
    assert b"script" not in served
    assert Image.open(io.BytesIO(served)).size == (360, 180)
    for kind, mode in (("PNG", "I;16"), ("PNG", "P"), ("PNG", "LA"), ("JPEG", "CMYK")):
        assert save(owner, image(kind, mode=mode)).status_code == 200


@on_sqlite
@pytest.mark.parametrize(
    ("logo", "named"),
    [
        (lambda: b'<svg xmlns="http://www.w3.org/2000/svg"><script/></svg>', "not a PNG or JPEG"),
        (lambda: image("GIF"), "not a PNG or JPEG"),
        (lambda: image()[:60], "damaged"),
        (lambda: image(size=(4000, 1001), mode="1"), "over 4,000,000 pixels"),
        (lambda: image() + bytes(500_000), "over 500 kB"),
    ],
)
def test_a_bad_logo_is_refused_and_the_text_is_kept(owner, logo, named):
    page = save(owner, logo(), name="Kept")
    assert (page.status_code, named in page.text, 'value="Kept"' in page.text) == (422, True, True)
    assert "Kept" not in owner.get("/").text
