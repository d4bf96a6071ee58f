"""TOML, or mizer's tables, into frozen and fully explicit models, and back."""
