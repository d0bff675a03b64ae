"""What the whole site needs: errors, forms, compression, health, scripts and the manual."""
