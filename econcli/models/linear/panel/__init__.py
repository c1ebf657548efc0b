"""Static and dynamic models of units that are followed over time."""
