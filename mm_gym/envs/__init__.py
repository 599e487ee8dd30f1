"""The environments, and the modules that lay out their observations, secrets and words."""
