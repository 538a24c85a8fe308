"""Hill-type muscles and their sensors."""
