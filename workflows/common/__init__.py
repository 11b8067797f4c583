"""What every workflow uses: findings, tables, text, files, progress and options."""
