"""Forms, live charts, panels and apps. They build models and draw results, and no more."""
