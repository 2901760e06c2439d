"""Settings, read from environment variables that start with PREFOLIO_."""

from collections.abc import Iterable
from ipaddress import ip_network
from pathlib import Path
from typing import Annotated, Literal

from platformdirs import user_data_path
from pydantic import Field, HttpUrl, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from prefolio.errors import InvalidInput
from prefolio_service.origins import origin_of


def _default_database() -> str:
    return f"sqlite:///{user_data_path('prefolio', appauthor=False) / 'prefolio.sqlite3'}"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="PREFOLIO_", env_ignore_empty=True, frozen=True)

    database_url: str = Field(default_factory=_default_database, repr=False)
    public_url: HttpUrl | None = None
    invitation_only: bool = False
    fetch_markets: bool = True
    solve_seconds: float = Field(default=30, gt=0, le=3600)
    sessions_per_hour: int = Field(default=60, ge=1)
    login_attempts: int = Field(default=10, ge=1)
    heavy_processes: int = Field(default=2, ge=0, le=16)
    trusted_proxies: str = "127.0.0.1,::1"
    trusted_origins: Annotated[tuple[str, ...], NoDecode] = Field(default_factory=tuple)
    report_fonts: Annotated[tuple[Path, ...], NoDecode] = Field(default_factory=tuple)
    metrics_token: str | None = Field(default=None, min_length=16, repr=False)
    log_format: Literal["text", "json"] = "text"
    log_level: Literal["info", "warning", "error"] = "info"

    @field_validator("public_url")
    @classmethod
    def _at_the_root(cls, url: HttpUrl | None) -> HttpUrl | None:
        if url is not None and (url.path != "/" or url.query or url.fragment):
            raise ValueError("give a scheme and host only; Prefolio is not served under a path")
        return url

    @field_validator("trusted_proxies")
    @classmethod
    def _networks(cls, text: str) -> str:
        """Uvicorn takes a mistyped address for a name, and then trusts nothing in silence."""
        if text != "*":
            for entry in text.split(","):
                ip_network(entry.strip())
        return text

    @field_validator("trusted_origins", mode="before")
    @classmethod
    def _origins(cls, given: str | Iterable[str]) -> list[str]:
        origins = []
        for entry in given.replace(",", " ").split() if isinstance(given, str) else given:
            origin = origin_of(entry)
            if origin is None or str(HttpUrl(entry)) != f"{origin}/":
                raise ValueError(
                    f"“{entry}” is not an origin such as https://app.example.com. Give a scheme, "
                    "a host and perhaps a port, with no path or wildcard, and commas between them"
                )
            origins.append(origin)
        return origins

    @field_validator("report_fonts", mode="before")
    @classmethod
    def _fonts(cls, given: str | Iterable[Path]) -> list[Path]:
        """Read now, so that a font that cannot be used is not first found when signing."""
        files = (
            [Path(each.strip()) for each in given.split(",")] if isinstance(given, str) else given
        )
        for file in files:
            # ReportLab takes memory that a worker should not hold unless it must.
            from reportlab.pdfbase.ttfonts import TTFontFile

            try:
                TTFontFile(str(file))
            except Exception as error:
                raise ValueError(
                    f"“{file}” is not a font with TrueType outlines that may be embedded ({error})"
                ) from None
        return list(files)

    @field_validator("log_format", "log_level", mode="before")
    @classmethod
    def _in_any_case(cls, word: str) -> str:
        return word.lower()

    def site(self, host: str, port: int) -> str:
        """The address to print for a server that listens on `host` and `port`."""
        if self.public_url:
            return str(self.public_url).rstrip("/")
        host = "localhost" if host in ("0.0.0.0", "::") else host
        return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = (f"PREFOLIO_{str(e['loc'][0]).upper()}: {e['msg']}." for e in error.errors())
        raise InvalidInput(" ".join(faults).replace("Value error, ", "")) from None
