"""Many runs at once: what one run is, where it is done, and how its row is kept."""
