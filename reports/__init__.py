"""Finished numbers to PDF, workbook and audit pack. Computes no figure."""
