"""What every package uses: errors, atomic files, locks, text and external programs."""
