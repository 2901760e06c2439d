"""Advisors, their firm and their credentials."""
