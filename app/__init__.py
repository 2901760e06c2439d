"""Prefolio. Its public interface is the REST API and the command line, not these modules."""

from importlib.metadata import version

__version__ = version("prefolio")
