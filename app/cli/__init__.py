"""The `prefolio` command."""
