"""The firm's name, logo and disclosure, which the administrator sets for pages and reports."""

import hashlib
import io
from dataclasses import dataclass

from sqlalchemy import select

from prefolio.errors import InvalidInput
from prefolio_service.errors import Forbidden
from prefolio_service.services.accounts.advisors import hold_advisor
from prefolio_service.services.seen import UNCHECKED, Seen
from prefolio_service.services.text_fields import checked_text
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.database import Db, atomic, upsert
from prefolio_service.store.sign_offs import StoredFirm

MAX_NAME = 80
MAX_DISCLOSURE = 4_000
MAX_LOGO_KILOBYTES = 500
MAX_LOGO_PIXELS = 4_000_000
LOGO_PATH = "/firm/logo.png"

# Sharp in print, at the size that the report gives it.
_STORED_SIZE = (720, 180)
_ONLY_ROW = "firm"
_SHOWN = select(StoredFirm.name, StoredFirm.disclosure, StoredFirm.logo_digest)


@dataclass(frozen=True)
class Firm:
    name: str = ""
    disclosure: str = ""
    logo_digest: str | None = None

    @property
    def logo_url(self) -> str | None:
        """Changes with the logo, so browsers may keep the image for good."""
        return self.logo_digest and f"{LOGO_PATH}?v={self.logo_digest}"


def firm_of(db: Db) -> Firm:
    row = db.execute(_SHOWN).first()
    return Firm(*row) if row else Firm()


def logo_of(db: Db) -> bytes | None:
    return db.scalar(select(StoredFirm.logo))


def require_keeper(advisor: Advisor) -> None:
    if not advisor.is_admin:
        raise Forbidden("Only the administrator changes the firm’s details. Ask them to.")


@atomic
def save_firm(
    db: Db,
    admin: Advisor,
    name: str,
    disclosure: str,
    logo: bytes | None,
    remove_logo: bool,
    seen: Seen = UNCHECKED,
) -> None:
    """Without a new `logo`, the old one stays unless it is removed."""
    require_keeper(admin)
    values: dict[str, object] = {
        "name": " ".join(checked_text("Name", name, MAX_NAME).split()),
        "disclosure": checked_text("Disclosure", disclosure, MAX_DISCLOSURE),
    }
    if logo is not None:
        png = _as_png(logo)
        values |= {"logo": png, "logo_digest": hashlib.sha256(png).hexdigest()[:10]}
    elif remove_logo:
        values |= {"logo": None, "logo_digest": None}
    insert = upsert(db, StoredFirm).values(id=_ONLY_ROW, **values)
    hold_advisor(db, admin.id)
    with seen.replacing():
        db.execute(insert.on_conflict_do_update(index_elements=["id"], set_=values))
    db.commit()


def _as_png(upload: bytes) -> bytes:
    """Only the pixels are kept, so nothing else in the file ever reaches a browser."""
    # Pillow takes memory that a worker should not hold until it needs it.
    from PIL import Image, ImageOps

    if len(upload) > 1000 * MAX_LOGO_KILOBYTES:
        raise InvalidInput(f"Logo: the file is over {MAX_LOGO_KILOBYTES} kB. Save a smaller one.")
    too_wide = InvalidInput(f"Logo: it has over {MAX_LOGO_PIXELS:,} pixels. Scale it down.")
    try:
        with Image.open(io.BytesIO(upload), formats=("PNG", "JPEG")) as image:
            if image.width * image.height > MAX_LOGO_PIXELS:
                raise too_wide
            upright = ImageOps.exif_transpose(image)
            if upright.mode == "I;16":
                # Converting would clip its 65,536 greys, not scale them.
                upright = upright.point(lambda grey: grey / 257)
            pixels = upright.convert("RGBA")
    except Image.DecompressionBombError:
        raise too_wide from None
    except (OSError, SyntaxError, ValueError):
        raise InvalidInput(
            "Logo: this is not a PNG or JPEG image, or it is damaged. Export it as a PNG."
        ) from None
    pixels.thumbnail(_STORED_SIZE, Image.Resampling.LANCZOS)
    pixels.info.clear()
    output = io.BytesIO()
    pixels.save(output, "PNG")
    return output.getvalue()
