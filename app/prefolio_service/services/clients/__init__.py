"""An advisor's clients, over the years."""
