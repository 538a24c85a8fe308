"""The compiled stepping loop, which treats a Program as data."""
