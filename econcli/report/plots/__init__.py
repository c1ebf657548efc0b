"""Pictures of results, through matplotlib."""
