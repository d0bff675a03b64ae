"""The PDF report: the screens' own panels and sentences, typeset with ReportLab."""
