"""The parts of the L-shaped method: its bounds, callbacks, insertion strategies and audit."""
