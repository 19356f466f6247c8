"""What every layer needs: errors, safe files, text, the environment."""
