"""One model into one result in memory: a run or an equilibrium."""
