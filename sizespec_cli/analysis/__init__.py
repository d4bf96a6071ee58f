"""Results into answers."""
