"""Small tools that know nothing of the game: checks, limits, progress bars, error bars."""
