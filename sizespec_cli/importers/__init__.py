"""Field tables, and mizer's tables and saved models, into scenarios."""
