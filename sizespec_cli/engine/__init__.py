"""Arrays into trajectories: rates, transport, stepping, cohorts, parcels."""
