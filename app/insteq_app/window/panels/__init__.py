"""The bars above and below the timeline and the mixer, and the empty window."""
