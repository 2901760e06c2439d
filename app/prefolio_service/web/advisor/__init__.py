"""The pages under /advisor."""
