"""The route master: one variable a route, priced on demand."""
