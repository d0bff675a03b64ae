"""What the whole site needs: errors, forms, health, scripts and the manual."""
