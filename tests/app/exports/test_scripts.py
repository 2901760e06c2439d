"""Names in other scripts: printed in the right forms and order, or warned of before signing."""

import unicodedata

import pytest
from fontTools.feaLib.builder import addOpenTypeFeaturesFromString
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

from prefolio.errors import InvalidInput
from prefolio_service.reports.pdf import typography as ink
from prefolio_service.reports.pdf.document import Document
from prefolio_service.reports.pdf.scripts import Lettering, base_level, draw_line
from prefolio_service.settings import load_settings
from tests.support.clients import configure
from tests.support.portfolios import on_sqlite, pdf_pages, report_text
from tests.support.sessions import API, answer, link, ok, session_page, start

KA, SIGN_I = "\N{DEVANAGARI LETTER KA}", "\N{DEVANAGARI VOWEL SIGN I}"


def font_with(path, letters, rules=""):
    """A TrueType font whose glyphs are blank."""
    names = {ord(each): f"uni{ord(each):04X}" for each in letters}
    order = [".notdef", *names.values()]
    builder = FontBuilder(1000, isTTF=True)
    builder.setupGlyphOrder(order)
    builder.setupCharacterMap(names)
    builder.setupGlyf({name: TTGlyphPen(None).glyph() for name in order})
    builder.setupHorizontalMetrics(dict.fromkeys(order, (600, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": path.stem, "styleName": "Regular", "psName": path.stem})
    builder.setupOS2(fsType=0)
    builder.setupPost()
    addOpenTypeFeaturesFromString(builder.font, rules)
    builder.save(path)
    return path


class Recorder:
    """Stands in for a canvas, and keeps what is drawn from left to right."""

    def __init__(self):
        self.drawn = ""

    def drawString(self, _x, _y, text):
        self.drawn += str(text)

    def setFont(self, *_):
        pass

    addLiteral = setFont


def seen(text, *fonts):
    canvas, pieces = Recorder(), Lettering(fonts).pieces(text, ink.SERIF)
    draw_line(canvas, pieces, base_level(pieces), 0, 0, 10)
    return "".join(canvas.drawn)


def test_arabic_is_joined_and_runs_from_right_to_left():
    assert [unicodedata.name(each) for each in seen("محمد")] == [
        f"ARABIC LETTER {name} FORM"
        for name in ("DAL FINAL", "MEEM MEDIAL", "HAH MEDIAL", "MEEM INITIAL")
    ]
    assert seen("For محمد عمر, 2030") == f"For 2030 ,{seen('عمر')} {seen('محمد')}"
    assert seen("For דוד (בן 45) Ltd") == "For (45 \u05df\u05d1) דוד Ltd"


def test_a_font_must_know_how_its_script_is_written(tmp_path):
    rules = "languagesystem dev2 dflt; feature nukt { sub uni0916 by uni0915; } nukt;"
    able = font_with(tmp_path / "able.ttf", KA + SIGN_I + "\u0916", rules)
    bare = font_with(tmp_path / "bare.ttf", KA + SIGN_I)
    # The vowel is typed after its consonant, and written before it.
    assert seen(KA + SIGN_I, bare, able) == SIGN_I + KA
    assert seen(KA + SIGN_I, bare) == "[U+0915][U+093F]"


def test_a_firms_name_of_no_width_does_not_stop_a_report():
    document = Document()
    document.say("Words")
    assert "Words" in pdf_pages(document.finish("", "", "", "\N{LEFT-TO-RIGHT MARK}", None))[0]


def test_long_text_from_right_to_left_runs_over_pages():
    document = Document()
    document.say(" ".join(f"עולם {number}" for number in range(1500)))
    pages = pdf_pages(document.finish("", "", "", "", None))
    assert len(pages) > 1
    assert sum(page.count("ע") for page in pages) == 1500


@on_sqlite
def test_what_cannot_be_printed_is_signed_only_knowingly(app, owner, tmp_path):
    session = answer(owner, start(owner, label="王伟"))
    form = {"step": 1, "rationale": "Agreed: 好", "prepared_for": "王伟"}
    signing, listed = (
        f"{session_page(session)}/sign-offs",
        f"{API}/sessions/{session['id']}/sign-offs",
    )
    assert "no font for these characters: 王 伟." in owner.get(session_page(session)).text
    refused = owner.post(signing, data=form)
    assert refused.status_code == 422
    assert all(each in refused.text for each in ("王 伟 好.", "Agreed: 好", 'name="spell_out"'))
    assert owner.post(listed, json={"rationale": "好", "spell_out": False}).status_code == 422
    assert ok(owner.get(listed))["total"] == 0

    owner.post(signing, data=form | {"spell_out": "yes"})
    assert "Prepared for [U+738B][U+4F1F]" in report_text(owner, link(session))

    configure(app, report_fonts=str(font_with(tmp_path / "han.ttf", "王伟好")))
    assert "no font" not in owner.post(signing, data=form).text
    assert "Prepared for 王伟" in report_text(owner, link(session))


def test_a_file_that_is_no_font_is_named_at_the_start(monkeypatch, tmp_path):
    (tmp_path / "notes.ttf").write_text("Not a font")
    for name in ("notes.ttf", "missing.ttf"):
        monkeypatch.setenv("PREFOLIO_REPORT_FONTS", str(tmp_path / name))
        with pytest.raises(InvalidInput, match=f"PREFOLIO_REPORT_FONTS: .*{name}"):
            load_settings()
