"""What the API and the pages share: the request's database, settings and links."""
