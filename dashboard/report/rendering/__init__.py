"""How a figure becomes a file: Plotly's description is drawn with matplotlib, onto a PDF page or as a picture."""
