"""What each figure shows. Matplotlib is loaded only when one is drawn."""
