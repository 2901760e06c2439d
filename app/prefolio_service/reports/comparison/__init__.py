"""Several portfolios side by side."""
