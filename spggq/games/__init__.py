"""What a user can put in place of the paper's game: a `Game` of formulas, and `Rules`."""
