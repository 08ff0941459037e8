"""From stems to a remix: one code path for playback and files."""
