"""Maximin over any payoff and convex feasible set, with preferences that may depend on x (6.6)."""
