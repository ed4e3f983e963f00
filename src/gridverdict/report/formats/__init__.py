"""The renderers of the document."""
