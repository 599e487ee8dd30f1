"""Reading a game that a person wrote down. The rest of `notation` does not depend on this."""
