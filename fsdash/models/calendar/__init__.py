"""What the dates explain: trading days, holidays, closed times and the shape of a week."""
