"""What `motorloop fit` can fit. Each module is a sub-command, with `configure` and `execute`."""
