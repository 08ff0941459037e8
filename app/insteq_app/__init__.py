"""The front ends of Instrument Equalizer."""
