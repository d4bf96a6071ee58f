"""TOML into frozen and fully explicit models, and back."""
