"""The tabs. Those here and in `data/` serve every family, and import none.

Each other folder holds the panels that are by nature of one family.
"""
