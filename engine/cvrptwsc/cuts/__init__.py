"""Cut families, one a file, and the pool that holds their cuts."""
