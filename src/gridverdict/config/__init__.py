"""The config's models, one module per section."""
