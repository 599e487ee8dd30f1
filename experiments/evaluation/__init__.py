"""What is played, and its statistics: matches, their games, results and the ranking."""
