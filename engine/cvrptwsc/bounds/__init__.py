"""Lower bounds from LPs: column generation, dual ascent and the LP on arcs."""
