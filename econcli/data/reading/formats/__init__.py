"""The formats other than delimited text. Each is imported only when a file needs it."""
