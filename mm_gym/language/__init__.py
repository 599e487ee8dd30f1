"""Language models: the referee, chat endpoints, and what Inspect AI and TRL need."""
