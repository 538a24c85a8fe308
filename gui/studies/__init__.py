"""The studies in the editor, and their plots."""
