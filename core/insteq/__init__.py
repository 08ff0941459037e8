"""Remix a recording by instrument."""
