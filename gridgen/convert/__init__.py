"""Users' tables and rasters through a route."""
