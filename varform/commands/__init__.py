"""One module a command. Each has `command`, and imports its heavy parts only when run."""
