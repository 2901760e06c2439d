"""Use cases, shared by the REST API, the pages and the command line."""
