"""Numbers that follow from a run or a result, such as end states, lengths and best yields."""
