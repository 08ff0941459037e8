"""What the window shows and the jobs that work on it. Nothing here makes a widget."""
