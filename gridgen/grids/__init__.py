"""From a recipe to surfaces, GeoTIFFs and a manifest, and the folder that holds them."""
