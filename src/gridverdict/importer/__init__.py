"""From a user's folder to a config."""
