"""A person's game: advice, the dialog for a real board, and the review."""
