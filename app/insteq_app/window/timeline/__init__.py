"""The timeline: ruler, waveform and piano roll."""
