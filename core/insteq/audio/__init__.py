"""Sound in and out: signals, files and spectrograms."""
