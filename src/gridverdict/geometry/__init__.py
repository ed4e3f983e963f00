"""The two mesh models, cells and faces, with their subdivision and quality."""
