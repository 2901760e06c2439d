"""A session told in words, figures and charts, for pages and documents."""
