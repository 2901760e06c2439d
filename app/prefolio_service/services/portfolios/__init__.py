"""Portfolios that are compared with a session's recommendation."""
