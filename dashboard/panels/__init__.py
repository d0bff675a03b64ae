"""What each panel shows: sentences, figures and tables, made from a view. Screens and the report place them."""
