"""What each command accepts. Nothing here imports numpy or polars, so help and usage errors are quick."""
