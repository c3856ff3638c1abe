"""What a route is: the engine's arrays, the segment, relaxations of it, and the independent check."""
