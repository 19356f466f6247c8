"""Datum parameters from points known in both VN2000 and WGS 84."""
