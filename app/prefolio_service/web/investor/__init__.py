"""The investor's pages: the start page, and everything under their link."""
