"""What a workbench holds: its data, its model and its result. No widgets."""
