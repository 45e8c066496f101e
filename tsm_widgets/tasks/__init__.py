"""What people come to do: a sensible model for each job, its answer in words, and what to try next.

This is the econometrics behind the workbench's Start tab. It has no widgets.
"""
