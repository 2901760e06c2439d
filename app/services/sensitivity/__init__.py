"""The sensitivity analysis of section 5."""

from app.services.sensitivity.analysis import analyse

__all__ = ["analyse"]
