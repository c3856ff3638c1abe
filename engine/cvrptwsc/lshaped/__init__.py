"""The integer L-shaped loop, its insertion strategies and live control."""
