"""The ASGI application: routes, middleware and error handling put together."""
