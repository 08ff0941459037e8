"""The look of the window and the small controls that its panels are made of."""
