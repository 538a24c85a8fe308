"""The sub-commands. A module's docstring is its help."""
