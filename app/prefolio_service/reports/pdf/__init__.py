"""The client-ready report."""
