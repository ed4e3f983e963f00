"""Reading the tables that users save."""
