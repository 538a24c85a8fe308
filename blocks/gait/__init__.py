"""Walking from learned movement primitives: synthesis, navigation and crowds."""
