"""The papers' findings beside ours, every one computed from results."""
