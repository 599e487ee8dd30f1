"""What was played and how it went: matches, their games, statistics and the ranking."""
