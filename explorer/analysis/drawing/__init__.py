"""From scores to colours, rasters and rendered pictures."""
