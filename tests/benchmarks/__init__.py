"""`make bench`: speed, memory and scaling, as ratios within one run. Nothing here is a test."""
