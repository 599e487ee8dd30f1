"""The compiled core under the agents that list codes. Nothing here is public."""
