"""The editor and all drawing. Only this package imports Qt."""
