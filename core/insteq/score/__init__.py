"""Notes: MIDI files in and out, and their alignment with a recording."""
