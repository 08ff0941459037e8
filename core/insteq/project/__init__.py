"""Project files and the cache of their stems."""
