"""HTTP: routes, the reply format, the cache and the server process."""
