"""Stored markets: importing, fetching, and the firm's outlook for them."""
