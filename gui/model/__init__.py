"""The diagram being edited: its edits, its undo history and what the compiler says of it."""
