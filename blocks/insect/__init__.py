"""Six-legged walking: legs, the ground and a body that follows its planted feet."""
