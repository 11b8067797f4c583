"""What every workflow uses: options, seeds, files, progress and a little wording."""
