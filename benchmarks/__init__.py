"""Timings beside other programs. Only ratios from one run mean anything."""
