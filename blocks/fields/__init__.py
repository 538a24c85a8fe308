"""Dynamic neural fields, their inputs and read-outs, and the projections between them."""
