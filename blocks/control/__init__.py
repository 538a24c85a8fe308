"""Controllers, from the PID to the stretch reflex."""
