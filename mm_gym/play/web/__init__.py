"""The page of `mastermind web`, its server, and the strategy file of `mastermind tree`."""
