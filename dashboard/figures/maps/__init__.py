"""Values and links drawn where a patient's contacts lie."""
