"""What is played: piano rolls and transcription."""
