"""From the spelling of one date to the calendar of a series."""
