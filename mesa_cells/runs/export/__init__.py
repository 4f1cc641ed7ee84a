"""Records in the formats of other tools: GEFF and OME-TIFF."""
