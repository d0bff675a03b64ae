"""Plain matrices in text, MATLAB and NumPy files."""
