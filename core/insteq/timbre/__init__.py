"""The bank of template sounds, and instrument recognition."""
