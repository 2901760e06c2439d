"""Processes of low priority for heavy requests."""
