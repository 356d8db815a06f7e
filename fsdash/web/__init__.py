"""The page: layout, panels, callbacks and routes."""
