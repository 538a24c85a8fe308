"""General blocks with a state: integrators, linear systems, filters, samplers."""
