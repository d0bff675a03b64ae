"""Where one seizure starts and how it spreads, from the stored measures around its onset."""
