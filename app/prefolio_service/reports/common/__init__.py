"""Formats, charts and sections that several pages and the PDF use."""
